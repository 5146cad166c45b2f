import copy
import pickle

import pytest

from ranvier.catalogues.build import build_catalogue
from ranvier.catalogues.builtin import bbp_catalogue, default_catalogue
from ranvier.catalogues.catalogue import catalogue
from ranvier.dslc.diagnostics import ModelError

NAMES = [
    *("pas", "pas/e=-80", "pas/e=-8e1,", "pas/", "pas/e=1,e=2", "pas/e=+.5", "pas/e= 3", "pas/e=1_0", "pas/e=low"),
    *("pas/g=1", "pas/q=1", "pas/ca", "pas/e=nan", "pass", "pass/e=1", "", "/", "hh/ca", "hh/k=k2", "hh/k=na"),
    *("hh/k=na,na=k", "hh/ca=k", "nernst/ca", "nernst/x=ca", "nernst/ca,F=9e4", "nernst/R=8,x=k", "nernst/y=ca"),
]


def facts(info):
    flags = ("write_int_con", "write_ext_con", "write_rev_pot", "read_int_con", "read_ext_con", "read_rev_pot")
    values = [{name: field.default for name, field in group.items()} for group in (info.globals, info.parameters)]
    return info.kind, values, {ion: [getattr(use, flag) for flag in flags] for ion, use in info.ions.items()}


def test_metadata_is_what_the_file_declares(leak):
    info = build_catalogue(leak)["leak"]
    assert info.kind == "density mechanism kind"
    assert vars(info.parameters["g"]) == {"units": "S/cm2", "default": 0.002, "min": 0, "max": 1}
    assert vars(info.globals["shift"]) == {"units": "mV", "default": 3, "min": -10, "max": 10}
    assert list(info.state) == ["n"]
    assert [name for name, on in vars(info.ions["k"]).items() if on is True] == ["read_rev_pot"]
    assert [name for name, on in vars(info.ions["na"]).items() if on is True] == ["read_int_con"]


@pytest.mark.parametrize("name", NAMES)
def test_a_name_means_what_it_means_to_arbor(name):
    ours, theirs = default_catalogue(), pytest.importorskip("arbor").default_catalogue()
    assert (name in ours, ours.is_derived(name)) == (name in theirs, theirs.is_derived(name))
    if name in theirs:
        assert facts(ours[name]) == facts(theirs[name])
    else:
        for either in (ours, theirs):
            with pytest.raises(KeyError):
                either[name]


def test_derivation_and_extension_are_arbors():
    arbor = pytest.importorskip("arbor")
    ours, theirs = default_catalogue(), arbor.default_catalogue()
    for each, bbp in ((ours, bbp_catalogue()), (theirs, arbor.bbp_catalogue())):
        each.derive("a", "nernst", {"R": 8.0}, {"x": "ca"})
        each.derive("b", "a", {"F": 9e4}, {"ca": "mg"})
        bbp.derive("other", "Im", {}, {"k": "k2"})
        each.extend(bbp, "bbp::")
        for change in (("a", "pas"), ("c", "absent"), ("c", "pas", {"g": 1.0}), ("c", "a", {}, {"x": "k"})):
            with pytest.raises(RuntimeError):
                each.derive(*change)
        with pytest.raises(RuntimeError):
            each.extend(bbp, "bbp::")
    assert list(ours) == list(theirs) == [name for name, _ in ours.items()]
    assert [ours.is_derived(name) for name in ours] == [theirs.is_derived(name) for name in ours]
    for name in ("a", "b", "b/zn", "bbp::other"):
        assert facts(ours[name]) == facts(theirs[name])


def test_derivations_stack_and_leave_the_parent_alone(leak):
    mine = build_catalogue(leak)
    mine.derive("swapped", "leak", {"shift": -1}, {"k": "na", "na": "k"})
    entry = mine._entry("swapped/na=cs")
    assert entry.description.globals["shift"].default == -1
    assert [entry.renamed(name) for name in ("k.current", "na.internal", "v")] == ["cs.current", "k.internal", "v"]
    assert mine["leak"].globals["shift"].default == 3
    assert list(mine) == ["leak", "swapped"]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("exp2sin", "did you mean `exp2syn`"),
        ("HH", "did you mean `hh`"),
        ("SKv3_1", r"ranvier.bbp_catalogue\(\)"),
        ("leak", "did you mean `my_leak`"),
        ("my_leak/shfit=1", "did you mean `shift`"),
        ("pas/g=1", "it is a range parameter"),
        ("pas/e=", "is not a number"),
        ("hh/kk=k2", "to rename an ion, did you mean `k`"),
        ("hh/ca", "does not say what it changes"),
        ("nernst/x=", "cannot be the new name of the ion `x`"),
    ],
)
def test_a_wrong_name_is_told_the_way_out(leak, name, message):
    mechanisms = default_catalogue()
    mechanisms.extend(build_catalogue(leak), "my_")
    with pytest.raises(ModelError, match=message):
        mechanisms[name]


def test_arguments_of_the_wrong_type_are_named():
    with pytest.raises(TypeError, match="`e` of `pas` takes a plain number"):
        default_catalogue().derive("cold", "pas", {"e": "-80"})
    with pytest.raises(TypeError, match="load_catalogue"):
        catalogue("mine-catalogue.rvc")
    with pytest.raises(TypeError, match="is a string, not int"):
        default_catalogue()[0]


def test_a_clash_adds_nothing(leak):
    mine, other = build_catalogue(leak), default_catalogue()
    other.derive("leak", "pas")
    with pytest.raises(ModelError, match="already has a mechanism called `leak`"):
        mine.extend(other)
    assert list(mine) == ["leak"]


@pytest.mark.parametrize("twin", [catalogue, copy.copy, copy.deepcopy, lambda it: pickle.loads(pickle.dumps(it))])
def test_a_copy_is_whole_and_independent_and_needs_no_files(leak, twin):
    mine = build_catalogue(leak)
    mine.derive("shifted", "leak", {"shift": 7})
    leak.unlink()
    other = twin(mine)
    other.derive("more", "shifted")
    assert other["more"].globals["shift"].default == 7
    assert "more" not in mine


def test_changing_a_built_in_catalogue_does_not_change_the_next():
    default_catalogue().derive("cold", "pas")
    assert "cold" not in default_catalogue()


def test_there_is_an_implementation_for_the_cpu_alone():
    assert "currents" in default_catalogue().implementation("pas/e=-80")
    with pytest.raises(ModelError, match="no implementation for the back end `gpu`"):
        default_catalogue().implementation("pas", "gpu")
