"""`load_swc_arbor` and `load_swc_neuron`."""

import io
import random

import pytest

from ranvier.dslc.diagnostics import ModelError, ModelWarning
from ranvier.runtime.morphology.readers import swc
from ranvier.runtime.morphology.readers.swc import load_swc_arbor, load_swc_neuron

ROD = "1 1 0 0 0 2 -1\n2 1 4 0 0 2 1\n"


def random_file(rng):
    count = rng.randint(1, 25)
    ids = sorted(rng.sample(range(100), count))
    if rng.random() < 0.3:
        ids[1:] = rng.sample(ids[1:], count - 1)
    somata, mixing = rng.choice([0, 1, 1, 3, 5]), rng.choice([0, 0, 0.2])
    tags, lines = [], []
    for index in range(count):
        parent = rng.randrange(index) if index else -1
        fresh = parent < 0 or tags[parent] == 1
        tags.append(1 if index < somata else rng.randint(2, 4) if fresh else tags[parent])
        if rng.random() < mixing:
            tags[-1] = rng.randint(0, 6)
        point = " ".join(repr(rng.uniform(0.1, 50)) for _ in range(4))
        lines.append(f"{ids[index]} {tags[-1]} {point} {ids[parent] if index else -1}\n")
    return "# a comment\n" + "".join(rng.sample(lines, count))


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("load_swc_arbor", {}),
        ("load_swc_neuron", {}),
        ("load_swc_neuron", {"allow_non_monotonic_ids": True}),
        ("load_swc_neuron", {"allow_mismatched_tags": True, "tags": {tag: f"part{tag}" for tag in range(7)}}),
    ],
)
def test_random_files_are_read_or_refused_as_by_arbor(name, options, rows):
    arbor = pytest.importorskip("arbor")
    rng, accepted = random.Random(1), 0
    for _ in range(200):
        text = random_file(rng)
        try:
            theirs = getattr(arbor, name)(io.StringIO(text), **options)
        except RuntimeError:
            with pytest.raises(ModelError):
                getattr(swc, name)(io.StringIO(text), **options)
            continue
        ours = getattr(swc, name)(io.StringIO(text), **options)
        assert rows(ours) == rows(theirs)
        assert ours.morphology.num_branches == theirs.morphology.num_branches
        assert dict(ours.labels.items()) == dict(theirs.labels.items())
        accepted += 1
    assert accepted > 40


def test_the_two_rules_differ_at_the_soma(rows):
    text = ROD + "3 3 9 0 0 1 2\n4 3 19 0 0 0.5 3\n"
    soma, tip = (-1, (0, 0, 0, 2), (4, 0, 0, 2), 1), ((9, 0, 0, 1), (19, 0, 0, 0.5), 3)
    assert rows(load_swc_arbor(io.StringIO(text))) == [soma, (0, (4, 0, 0, 2), (9, 0, 0, 1), 3), (1, *tip)]
    assert rows(load_swc_neuron(io.BytesIO(text.encode()))) == [soma, (0, *tip)]


def test_an_empty_line_ends_the_file_as_in_arbor_but_not_in_silence():
    with pytest.warns(ModelWarning, match=r":4:1: warning: left out 1 sample") as caught:
        assert load_swc_arbor(io.StringIO(ROD + "\n3 1 8 0 0 2 2\n")).segment_tree.size == 1
    assert caught[0].filename == __file__


def test_a_comment_does_not_end_the_file():
    assert load_swc_arbor(io.StringIO("# title\n\n" + ROD + "# more\n3 1 8 0 0 2 2\n")).segment_tree.size == 2


def test_a_stated_unit_is_warned_of_and_not_applied(read):
    result = read("# units: nm\n" + ROD, "a.swc", load_swc_neuron)
    assert result.lengths == {1: 4}
    assert "unit is nm" in result.warned


def test_a_file_of_comments_is_an_empty_morphology():
    assert load_swc_neuron(io.StringIO("# nothing\n")).morphology.num_branches == 0


@pytest.mark.parametrize(
    ("loader", "text", "message"),
    [
        (load_swc_arbor, "1 1 0 0 0 2 -1\n", ":1:1: .*no spherical soma"),
        (load_swc_arbor, ROD + "3 3 0 0 0 1 4\n4 3 0 1 0 1 2\n", ":3:1: .*not less than"),
        (load_swc_neuron, ROD + "3 3 0 0 0 1 -1\n", ":3:1: .*second root"),
        (load_swc_neuron, ROD + "3 7 0 0 0 1 2\n", ":3:1: .*tag 7"),
        (load_swc_neuron, ROD + "3 3 0 0 0 1 2\n4 2 0 1 0 1 3\n", ":4:1: .*parent's tag"),
        (load_swc_neuron, "1 3 0 0 0 1 -1\n2 1 0 1 0 1 1\n", ":2:1: .*not at the root"),
    ],
)
def test_a_refusal_names_the_line_and_the_reader_that_takes_the_file(loader, text, message):
    with pytest.raises(ModelError, match=f"(?s){message}.*load_morphology"):
        loader(io.StringIO(text))
