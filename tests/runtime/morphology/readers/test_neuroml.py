import io
import itertools
import math
import random

import pytest

from ranvier.dslc.diagnostics import ModelError, ModelWarning
from ranvier.runtime.morphology.readers import neuroml2
from ranvier.runtime.morphology.readers.neuroml import neuroml

SHAPE = """<morphology id="m">
<segment id="0" name="body"><proximal x="0" y="0" z="0" diameter="10"/><distal x="0" y="0" z="0" diameter="10"/></segment>
<segment id="7"><parent segment="0"/><proximal x="5" y="0" z="0" diameter="2"/><distal x="25" y="0" z="0" diameter="2"/></segment>
<segment id="3"><parent segment="7" fractionAlong="0.25"/><distal x="10" y="8" z="0" diameter="2"/></segment>
<segmentGroup id="soma_group"><member segment="0"/></segmentGroup>
<segmentGroup id="twigs" neuroLexId="GO:0030425"><subTree><from segment="7"/></subTree></segmentGroup>
<segmentGroup id="whole"><include segmentGroup="twigs"/><include segmentGroup="soma_group"/></segmentGroup>
</morphology>"""  # noqa: E501
CELL = f'<neuroml xmlns="http://www.neuroml.org/schema/neuroml2"><cell id="c">{SHAPE}</cell></neuroml>'

MORPHML = """<morphml xmlns:m="urn:m" xmlns:meta="urn:meta" length_units="micrometer"><cells><cell name="c"><m:segments>
<m:segment id="0" cable="0"><m:proximal x="0" y="0" z="0" diameter="8"/><m:distal x="8" y="0" z="0" diameter="8"/></m:segment>
<m:segment id="1" parent="0" cable="1"><m:proximal x="8" y="0" z="0" diameter="2"/><m:distal x="18" y="0" z="0" diameter="2"/></m:segment>
<m:segment id="2" parent="1" cable="1"><m:distal x="48" y="0" z="0" diameter="2"/></m:segment>
<m:segment id="3" parent="1" cable="2"><m:proximal x="28" y="0" z="0" diameter="1"/><m:distal x="28" y="6" z="0" diameter="1"/></m:segment>
</m:segments><m:cables>
<m:cable id="0" name="body"><meta:group>soma_group</meta:group></m:cable>
<m:cable id="1" name="trunk"><meta:group>dendrite_group</meta:group></m:cable>
<m:cable id="2" name="twig" fract_along_parent="0.5"/>
<m:cablegroup name="axon_group"><m:cable id="2"/></m:cablegroup>
</m:cables></cell></cells></morphml>"""  # noqa: E501


def random_file(rng, count):
    def point(name):
        x, y, z, diameter = (rng.randint(1, 99) for _ in range(4))
        return f'<{name} x="{x}" y="{y}" z="{z}" diameter="{diameter}"/>'

    ids = rng.sample(range(10 * count), count)
    centre = point("distal")
    root = centre + (centre.replace("distal", "proximal") if rng.random() < 0.5 else point("proximal"))
    segments = [f'<segment id="{ids[0]}">{root}</segment>']
    for index in range(1, count):
        parent = ids[rng.randrange(max(0, index - 6), index)]
        # One cut a segment: Arbor can join children to the wrong segment when there are more.
        along = rng.choice([1, 1, (0.25, 0.5, 0.875)[parent % 3]])
        ends = point("distal") + point("proximal") * rng.randint(0, 1)
        segments.append(
            f'<segment id="{ids[index]}"><parent segment="{parent}" fractionAlong="{along}"/>{ends}</segment>'
        )
    a, b, c = (rng.choice(ids) for _ in range(3))
    groups = f"""
        <segmentGroup id="up"><path><to segment="{a}"/></path></segmentGroup>
        <segmentGroup id="way"><path><from segment="{b}"/><to segment="{a}"/></path></segmentGroup>
        <segmentGroup id="both"><include segmentGroup="down"/><member segment="{c}"/></segmentGroup>
        <segmentGroup id="down"><subTree><from segment="{b}"/></subTree></segmentGroup>"""
    if rng.random() < 0.5:
        rng.shuffle(segments)
    return (
        f'<neuroml><morphology id="m">{"".join(segments)}{groups}</morphology><cell id="c" morphology="m"/></neuroml>'
    )


@pytest.mark.parametrize("count", [1, 4, 16, 17, 40, 200])
def test_random_files_have_arbors_segments_in_arbors_order(count, rows):
    arbor = pytest.importorskip("arbor")
    rng = random.Random(count)
    for _ in range(8):
        text = random_file(rng, count)
        ours, theirs = (reader(io.StringIO(text)).cell_morphology("c", True) for reader in (neuroml, arbor.neuroml))
        assert [(row[0], row[3]) for row in rows(ours)] == [(row[0], row[3]) for row in rows(theirs)]
        for row, expected in zip(rows(ours), rows(theirs), strict=True):
            assert row[1] + row[2] == pytest.approx(expected[1] + expected[2], abs=1e-12, rel=0)
        assert ours.metadata.group_segments == theirs.metadata.group_segments
        assert sorted(ours.labels) == sorted(theirs.labels)


def test_siblings_are_in_arbors_order_where_its_sort_turns_to_a_heap(rows):
    """Depths that rise and then fall along the file defeat a quicksort."""
    arbor = pytest.importorskip("arbor")
    text = (
        '<segment id="0"><proximal x="0" y="0" z="0" diameter="1"/><distal x="1" y="0" z="0" diameter="1"/></segment>'
    )
    for number, parent in enumerate([*range(150), *reversed(range(150))], 1):
        text += f'<segment id="{number}"><parent segment="{parent}"/>'
        text += f'<distal x="{number}" y="1" z="0" diameter="1"/></segment>'
    text = f'<neuroml><morphology id="m">{text}</morphology></neuroml>'
    ours, theirs = (reader(io.StringIO(text)).morphology("m") for reader in (neuroml, arbor.neuroml))
    assert rows(ours) == rows(theirs)


def test_a_document_lists_its_cells_and_morphologies():
    document = neuroml(io.StringIO(f'<neuroml>{SHAPE}<cell id="c" morphology="m"/><cell id="bare"/></neuroml>'))
    assert (document.cell_ids(), document.morphology_ids()) == (["c", "bare"], ["m"])
    assert document.cell_morphology("bare") is document.cell_morphology("m") is document.morphology("c") is None
    assert document.morphology("m", allow_spherical_root=True).metadata.cell_id is None
    with pytest.warns(ModelWarning, match="root is a sphere, but was given no membrane"):
        metadata = document.cell_morphology("c").metadata
    assert (metadata.id, metadata.cell_id) == ("m", "c")
    assert metadata.group_segments == {"soma_group": [0], "twigs": [3, 7], "whole": [0, 3, 7]}


@pytest.mark.parametrize(
    "content",
    [CELL, f'\n <?xml version="1.0" encoding="UTF-16"?>{CELL}'.encode("utf-16"), f"<!-- µ -->{CELL}".encode("latin-1")],
    ids=["plain", "UTF-16", "Latin-1"],
)
@pytest.mark.parametrize("name", ["a.cell.NML", "a"])
def test_load_morphology_gives_a_sphere_its_area_and_groups_their_tags(content, name, read):
    result = read(content, name)
    assert result.areas == pytest.approx({1: 100 * math.pi, 3: 2 * math.pi * 28})
    assert not result.warned


def test_labels_cover_every_piece_of_a_segment_that_a_child_cuts(read):
    result = read(CELL, "a.nml")

    def length(text):
        numbers = [int(word.rstrip(")")) for word in text.split() if word[0].isdigit()]
        return sum(math.dist(result.rows[n][1][:3], result.rows[n][2][:3]) for n in numbers)

    labels, metadata = result.loaded.labels, result.loaded.metadata
    assert [length(labels[name]) for name in ("body", "7", "3", "twigs", "whole")] == [10, 20, 8, 28, 38]
    parts = (metadata.segments(), metadata.named_segments(), metadata.groups())
    assert [list(part) for part in parts] == [["0", "3", "7"], ["body"], ["soma_group", "twigs", "whole"]]


@pytest.mark.parametrize("fractions", list(itertools.permutations([0.25, 0.5, 0.75, 1])))
def test_children_join_at_their_fractions_in_any_order(fractions, read):
    text = (
        '<segment id="0"><proximal x="0" y="0" z="0" diameter="2"/><distal x="8" y="0" z="0" diameter="10"/></segment>'
    )
    for number, along in enumerate(fractions, 1):
        text += f'<segment id="{number}"><parent segment="0" fractionAlong="{along}"/>'
        text += f'<distal x="{8 * along}" y="3" z="0" diameter="2"/></segment>'
    found = read(f'<neuroml><morphology id="m">{text}</morphology></neuroml>', "a.nml").rows
    joints = {dist[0]: (prox, found[parent][2]) for parent, prox, dist, _ in found if dist[1] == 3}
    assert joints == {8 * along: ((8 * along, 0, 0, 1 + 4 * along),) * 2 for along in fractions}


def test_a_child_at_fraction_zero_is_its_parents_sibling(read):
    found = read(CELL.replace('"0.25"', '"0"'), "a.nml").rows
    child, parent = (next(row for row in found if row[2][0] == x) for x in (10, 25))
    assert child[:2] == parent[:2]


@pytest.mark.parametrize(("unit", "scale"), [("micrometer", 1), ("micron", 1), ("millimeter", 1000)])
def test_a_morphml_cable_starts_at_a_fraction_of_its_parents_whole_cable(unit, scale, read):
    result = read(MORPHML.replace("micrometer", unit), "a.morph.xml")
    assert result.lengths == pytest.approx({1: 8 * scale, 3: 40 * scale, 2: 6 * scale})
    twig = next(row for row in result.rows if row[3] == 2)
    assert result.rows[twig[0]][2] == pytest.approx((28 * scale, 0, 0, scale))
    assert result.loaded.metadata.group_segments["trunk"] == [1, 2]
    assert neuroml(io.StringIO(MORPHML)).cell_ids() == ["c"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CELL.replace('id="3"', 'id="7"'), ":4:1: error: the segment id 7 is repeated: line 3"),
        (CELL.replace('<parent segment="7"', '<parent segment="9"'), ":4:1: error: no segment has the id 9"),
        (CELL.replace('<parent segment="0"', '<parent segment="3"'), ":3:1: error: segment 7 is its own ancestor"),
        (CELL.replace('<parent segment="0"/>', ""), ":3:1: error: segment 7 has no parent"),
        (CELL.replace('"0.25"', '"1.5"'), ":4:1: error: `fractionAlong` must be a number from 0 to 1"),
        (CELL.replace('y="8"', 'y="NaN"'), ":4:1: error: `y` must be a number"),
        (CELL.replace('y="8"', ""), ":4:1: error: <distal> needs the attribute `y`"),
        (CELL.replace('Group="twigs"', 'Group="whole"'), ":7:1: error: the segment group `whole` includes itself"),
        (CELL.replace('Group="twigs"', 'Group="twig"'), ":7:1: error: no segment group has the id `twig`"),
        (CELL.replace("</morphology>", ""), ":8:1: error: the XML is faulty .*mismatched tag"),
        (CELL.replace("</cell>", f'</cell><cell id="d">{SHAPE}</cell>'), ":8:1: .*2 morphologies: `c`, `d`"),
        ('<neuroml><include href="b.nml"/><cell id="c" morphology="m"/></neuroml>', "(?s:.*)<include> are not read"),
        ("<html/>", ":1:1: error: found no NeuroML morphology"),
        (MORPHML.replace("micrometer", "furlong"), ":1:1: error: `furlong` is not a unit of length"),
        ('<!DOCTYPE neuroml [<!ENTITY a "b">]>' + CELL, ":1:1: error: XML entities and external references"),
        ('<!DOCTYPE neuroml SYSTEM "a.dtd">' + CELL, ":1:1: error: XML entities and external references"),
        (CELL.replace('"body"', '"&a;"'), ":2:1: error: .*undefined entity"),
        ("<a>" * 201, ":1:1: error: elements nest deeper than the limit"),
    ],
    ids=lambda value: value[:30],
)
def test_a_fault_is_refused_at_its_line(text, message, read):
    with pytest.raises(ModelError, match=f"a.nml{message}"):
        read(text, "a.nml")


def test_groups_that_expand_too_far_are_refused(read, monkeypatch):
    monkeypatch.setattr(neuroml2, "MAX_MEMBERS", 3)
    with pytest.raises(ModelError, match=r":7:1: error: .*limit of 3 members"):
        read(CELL, "a.nml")


def test_a_sphere_that_is_not_the_root_is_warned_of(read):
    def ends(start, end, diameter):
        pairs = {"proximal": start, "distal": end}.items()
        return "".join(f'<{name} x="{x}" y="0" z="0" diameter="{diameter}"/>' for name, x in pairs)

    segments = (
        f'<segment id="0">{ends(0, 9, 1)}</segment>\n<segment id="1"><parent segment="0"/>{ends(19, 19, 20)}</segment>'
    )
    found = read(f'<neuroml><morphology id="m">{segments}</morphology></neuroml>', "cell.nml")
    assert ":2:1: warning: segment 1 has no length and is not the root, so it has no membrane" in found.warned
