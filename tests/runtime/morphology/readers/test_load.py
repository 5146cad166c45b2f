"""What holds for every format."""

import gzip
import pickle
import random
import re

import numpy as np
import pytest

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.morphology.readers.load import load_morphology
from ranvier.runtime.morphology.readers.summary import summary

POINT = 'x="{}" y="0" z="0" diameter="2"/>'.format
SEEDS = {
    "a.swc": "# units: 2 um\nid type x y z r parent\n1 1 0 0 0 5 -1\n2 1 0 5 0 5 1\n3 3 5 0 0 1.5 1\n"
    "4 3 9 0 0 0 3\n5 2 9 4 0 1 4\n6 4 7 7 7 1 -1\n7 4 8 8 8 1 6\n",
    "b.swc": 'n,t,x,y,z,r,p\n1,1,0,0,0,"5,5",-1\n2,3,5,0,0,1,1\n3,3,9,0,0,1,2\n',
    "a.asc": '("soma" (CellBody) (1 0 0 1) (0 1 0 1))\n((CellBody) (1 0 5 1) (0 1 5 1))\n'
    "((Color RGB (1, 2, 3)) (Axon)\n"
    '(0 0 0 1) <(1 1 1 1)> (5 0 0 1) (Dot (Name "m") (1 2 3 4)) ((6 1 0 1) Normal | (6 2 0 0 S1)))',
    "a.p": "*relative\n*set_global RM 1 // ohm m2\nsoma none 0 0 0 9\nd soma 5 0 0 2 Na 1\n*polar\naxon . 7 90 45 1\n",
    "a.nml": '<neuroml><cell id="c"><morphology id="m">'
    f'<segment id="0"><proximal {POINT(0)}<distal {POINT(0)}</segment>'
    f'<segment id="1"><parent segment="0" fractionAlong="0.5"/><distal {POINT(5)}</segment><segmentGroup id="g">'
    '<path><from segment="0"/><to segment="1"/></path></segmentGroup></morphology></cell></neuroml>',
    "a.xml": '<morphml><cells><cell name="c"><segments>'
    f'<segment id="0" cable="0"><proximal {POINT(0)}<distal {POINT(5)}'
    f'</segment><segment id="1" parent="0" cable="1"><distal {POINT(9)}</segment></segments><cables>'
    '<cable id="1" fractAlongParent="0.5"><group>g</group></cable></cables></cell></cells></morphml>',
}
INSERTS = [*'()<>|;,"#-. \t\n019e\0\f²٣', "-1", "nan", "inf", "1e999", "1e-320", "9" * 30, "()", "(Axon)", "(Color)"]


def damaged(text, rng):
    tokens = re.findall(r"[\w.]+|.", text, re.DOTALL)
    for _ in range(rng.randint(1, 3)):
        start = rng.randrange(len(tokens))
        numbers = [place for place, token in enumerate(tokens) if token.isdigit()]
        if numbers and rng.random() < 0.5:
            tokens[rng.choice(numbers)] = rng.choice([*"01234567", *INSERTS[-9:]])
        else:
            tokens[start : start + rng.choice([0, 1, 1, 8])] = rng.choice([[], [rng.choice(INSERTS + tokens)]])
    return "".join(tokens)


@pytest.mark.parametrize("name", SEEDS)
def test_any_damage_gives_a_sound_morphology_or_our_error(name, read):
    rng, outcomes = random.Random(name), set()
    for _ in range(400):
        try:
            result = read(damaged(SEEDS[name], rng), name)
        except ModelError as error:
            assert name in str(error)
            outcomes.add("refused")
            continue
        assert np.isfinite([row[1:3] for row in result.rows]).all()
        assert result.loaded.morphology.num_branches == int(summary(result.loaded).split()[-3])
        outcomes.add("read")
    assert outcomes == {"read", "refused"}


def as_swc(parents, points):
    rows = (
        f"{n} 3 {x!r} {y!r} {z!r} {r!r} {p}\n" for n, (p, (x, y, z, r)) in enumerate(zip(parents, points, strict=True))
    )
    return "".join(rows)


def as_asc(parents, points):
    def branch(node):
        x, y, z, radius = points[node]
        children = [branch(child) for child, parent in enumerate(parents) if parent == node]
        return f"({x!r} {y!r} {z!r} {2 * radius!r})" + (f"({'|'.join(children)})" if children else "")

    return f"((Dendrite) {branch(0)})"


def as_neuroml(parents, points):
    def end(name, node):
        x, y, z, radius = points[node]
        return f'<{name} x="{x!r}" y="{y!r}" z="{z!r}" diameter="{2 * radius!r}"/>'

    starts = [end("proximal", 0), *(f'<parent segment="{parent}"/>' for parent in parents[2:])]
    segments = "".join(f'<segment id="{n}">{start}{end("distal", n)}</segment>' for n, start in enumerate(starts, 1))
    group = '<segmentGroup id="dendrite_group"><subTree/></segmentGroup>'
    return f'<neuroml><morphology id="m">{segments}{group}</morphology></neuroml>'


@pytest.mark.parametrize("write", [as_swc, as_asc, as_neuroml])
def test_a_written_tree_reads_back_exactly(write, read):
    rng = random.Random(3)
    for _ in range(30):
        parents = [-1, 0, *(rng.randrange(1, node) for node in range(2, rng.randint(2, 40)))]
        points = [(rng.gauss(0, 50), rng.gauss(0, 1e-6), rng.gauss(0, 1e6), rng.uniform(0.1, 5)) for _ in parents]
        found = read(write(parents, points), "cell").rows
        edges = sorted((points[parent], points[node], 3) for node, parent in enumerate(parents) if parent >= 0)
        assert sorted(row[1:] for row in found) == edges
        assert all(row[1] == (found[row[0]][2] if row[0] >= 0 else points[0]) for row in found)


@pytest.mark.parametrize("name", SEEDS)
def test_what_is_loaded_pickles(name, read, rows):
    result = read(SEEDS[name], name)
    copied = pickle.loads(pickle.dumps(result.loaded))
    assert rows(copied) == result.rows
    assert list(copied.labels.items()) == list(result.loaded.labels.items())


def test_other_files_are_refused_for_what_they_are(read, tmp_path):
    with pytest.raises(ModelError, match="gzip"):
        read(gzip.compress(SEEDS["a.swc"].encode(), mtime=0), "a.swc.gz")
    with pytest.raises(ModelError, match="not an SWC, Neurolucida, NeuroML or GENESIS file"):
        read("NEURON { SUFFIX pas }", "a.mod")
    with pytest.raises(FileNotFoundError):
        load_morphology(tmp_path / "missing.swc")


@pytest.mark.parametrize(("name", "unit"), [("a.asc", "("), ("a.nml", "<"), ("a.p", "\n")])
def test_a_file_of_too_many_parts_is_refused(read, name, unit):
    with pytest.raises(ModelError, match="the limit is 10,000,000"):
        read(unit * 10_000_001, name)
