import pytest

from ranvier.catalogues import build
from ranvier.catalogues.build import build_catalogue
from ranvier.catalogues.definition import Definition
from ranvier.dslc.diagnostics import ModelError, ModelWarning


def test_it_takes_a_file_a_folder_or_a_list(leak):
    leak.with_name("OTHER.MOD").write_text(leak.read_text().replace("leak", "other"))
    leak.with_name("._leak.mod").write_bytes(b"\0\5\x16\7")
    assert list(build_catalogue(str(leak))) == ["leak"]
    assert list(build_catalogue(leak.parent)) == list(build_catalogue([leak, leak.parent])) == ["leak", "other"]


def test_an_edit_to_a_file_or_to_what_it_includes_gives_the_new_mechanism(leak):
    leak.write_text(leak.read_text() + 'INCLUDE "EXTRA.inc"\n: INCLUDE "absent.inc"')
    leak.with_name("extra.inc").write_text("PARAMETER { q = 1 }")
    first = build_catalogue(leak)
    leak.with_name("extra.inc").write_text("PARAMETER { q = 2 }")
    second = build_catalogue(leak)
    leak.write_text(leak.read_text().replace("shift = 3", "shift = 4"))
    infos = [each["leak"].globals for each in (first, second, build_catalogue(leak))]
    assert [(info["q"].default, info["shift"].default) for info in infos] == [(1, 3), (2, 3), (2, 4)]


def test_one_name_for_two_included_files_is_refused(leak):
    (leak.parent / "sub").mkdir()
    leak.write_text(leak.read_text() + 'INCLUDE "values.inc"\nINCLUDE "sub/more.inc"')
    leak.with_name("values.inc").write_text("PARAMETER { a = 1 }")
    (leak.parent / "sub/more.inc").write_text('INCLUDE "values.inc"')
    (leak.parent / "sub/values.inc").write_text("PARAMETER { b = 2 }")
    with pytest.raises(ModelError, match=r'INCLUDE "values\.inc" means both'):
        build_catalogue(leak)


def test_files_past_the_limits_are_refused(leak):
    leak.with_name("a.inc").write_text("")
    leak.write_text("".join(f'INCLUDE "{"./" * k}a.inc"\n' for k in range(300)))
    with pytest.raises(ModelError, match="limit of 256 files"):
        build_catalogue(leak)
    leak.write_text(" " * 5_000_000)
    with pytest.raises(ModelError, match="larger than the limit"):
        build_catalogue(leak)


def test_two_files_may_not_define_one_mechanism(leak):
    leak.with_name("copy.mod").write_text(leak.read_text())
    with pytest.raises(ModelError, match=r"copy\.mod and .*leak\.mod both define the mechanism `leak`"):
        build_catalogue(leak.parent)


def test_a_wrong_folder_is_named(leak, tmp_path):
    with pytest.raises(ModelError, match=r"no \.mod files in .*\n.*did you mean .*mechanisms"):
        build_catalogue(tmp_path)
    with pytest.raises(FileNotFoundError, match="absent"):
        build_catalogue(tmp_path / "absent")


def test_a_cached_warning_points_into_the_file_that_is_being_built(tmp_path, empty_cache):
    for folder in ("first", "second (1)"):
        path = tmp_path / folder / "odd.mod"
        path.parent.mkdir()
        path.write_text("NEURON { SUFFIX odd NONSPECIFIC_CURRENT i }\nASSIGNED { g }\nBREAKPOINT { i = g*v }")
        with pytest.warns(ModelWarning) as caught:
            build_catalogue(path)
        assert str(caught[0].message).startswith(f"{path}:3:18: warning: `g` is read here but never assigned")
    assert len(list(empty_cache.glob("*/*"))) == 2


def test_a_failure_of_the_compiler_does_not_hide_the_other_files(leak, monkeypatch):
    monkeypatch.setattr(Definition, "check", lambda self: 1 / 0)
    with pytest.raises(ModelError, match=r"failed on .*leak\.mod: ZeroDivisionError(?s:.*)cannot read .*absent"):
        build.compile_all([leak, leak.with_name("absent.mod")], print, guarded=True)
