"""However an editor saves the files of a cell, it is the same cell."""

import re

import pytest

from ranvier import formats
from ranvier import units as U

CELLS = {
    "NeuroML 2": ("branched.cell.nml", "squid.channels.nml"),
    "NeuroML 1": ("branched.morph.xml", "squid.xml"),
    "GENESIS": ("fork.p",),
}
# The encoding, the end of a line, and what stands for spaces between words.
FORMS = [
    ("utf-8-sig", "\r\n", " "),
    ("utf-16", "\r\n", " "),
    ("latin-1", "\n", " "),
    ("utf-8", "\r", " "),
    ("utf-8", "\n", "\t"),
]


def described(cell, *mechanisms):
    loaded = formats.load_cell(cell, temperature=10 * U.Celsius, mechanisms=mechanisms)
    segments = [repr(loaded.morphology.branch_segments(k)) for k in range(loaded.morphology.num_branches)]
    painted = repr(loaded.decor().paintings()).replace(f"{loaded.name}::", "")
    return segments, painted, repr(loaded.discretization), [each.source for each in loaded.mechanisms.values()]


@pytest.mark.parametrize("names", CELLS.values(), ids=CELLS)
@pytest.mark.parametrize(("encoding", "end", "space"), FORMS)
@pytest.mark.parametrize("declared", [False, True])
def test_the_form_of_the_text_and_of_its_path_changes_nothing(files, tmp_path, names, encoding, end, space, declared):
    """Each file has a remark that is not ASCII, no last newline, and capitals in its suffix."""
    (folder := tmp_path / "mes modèles").mkdir()
    for name in names:
        text = (files / name).read_text().replace(names[-1], names[-1].upper())
        text = re.sub(r"<\?xml.*\n", "", text)
        if name.endswith(".p"):
            text = f"{text.removeprefix('// genesis' * (not declared))}// µm"
        else:
            declaration = f'<?xml version="1.0" encoding="{encoding.removesuffix("-sig")}"?>\n'
            text = f"{declaration * declared}{text}<!-- µm -->"
        text = re.sub(r'"[^"]*"|<metric>[^<]*|( +)', lambda match: space if match[1] else match[0], text)
        (folder / name.upper()).write_bytes(text.replace("\n", end).encode(encoding))
    saved = [folder / name.upper() for name in names]
    assert described(*saved) == described(*(str(files / name) for name in names))
