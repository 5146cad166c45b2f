"""Read the one-line models of Ramakrishnan and Bhalla (2008), such as `M1: |DabX|Jbca| 5 0.1 0.2 0.4 4.7 1.1 0.1`.

Each word is a kind of reaction and up to three molecules. The numbers are the molecules' concentrations in µM, from
`a` on, and then two for each word: `kf` and `kb`, or `kcat` and `km`. As in MOOSE, `km` is in µM, `kf` and `kb` are
in mM and s, and the volume is 1 µm³.
"""

import re
from collections import Counter
from pathlib import PurePath
from string import ascii_lowercase

from ranvier.dslc.diagnostics import ModelError, Source, Span
from ranvier.runtime.chemistry.formats.genesis import Word
from ranvier.runtime.chemistry.model import Model
from ranvier.runtime.chemistry.parts import Enzyme, Reaction

# Reactants, products and enzyme, as places in the word.
_KINDS = {
    "A": ("1", "2", ""),
    "B": ("11", "2", ""),
    "C": ("1", "2", "1"),
    "D": ("1", "2", "2"),
    "E": ("1", "23", ""),
    "F": ("11", "23", ""),
    "G": ("112", "3", ""),
    "H": ("112", "33", ""),
    "I": ("11112", "3", ""),
    "J": ("1", "3", "2"),
    "K": ("1", "23", "1"),
    "L": ("1", "23", "2"),
}
_WORD = re.compile(r"[A-D][a-z]{2}X|[E-L][a-z]{3}")
_EXAMPLE = "a cspace model looks like `name: |DabX|Jbca| 5 0.1 0.2 0.4 4.7 1.1 0.1`"


def _words(source: Source, pattern: str, start: int, end: int) -> list[Word]:
    return [
        Word(match[0], Span(source, *match.span())) for match in re.compile(pattern).finditer(source.text, start, end)
    ]


def read_cspace(source: Source) -> Model:
    text = source.text
    scheme = re.search(r"\|\S*\|", text)
    if scheme is None:
        raise ModelError("there is no list of reactions between bars", Span(source, 0, len(text)), _EXAMPLE)
    if (another := text.find("|", scheme.end())) >= 0:
        raise ModelError("a second model starts here", Span(source, another, another + 1), "keep one in each file")
    words, given = _words(source, r"[^|]+", *scheme.span()), _words(source, r"\S+", scheme.end(), len(text))
    for word in words or [Word("", Span(source, *scheme.span()))]:
        if not _WORD.fullmatch(word.text):
            raise ModelError(f"`{word.text}` is no reaction", word.span, _EXAMPLE)
    pools = ascii_lowercase[: 1 + max(ascii_lowercase.find(letter) for word in words for letter in word.text)]
    if len(given) != len(pools) + 2 * len(words):
        message = f"{len(pools)} molecules and {len(words)} reactions need {len(pools) + 2 * len(words)} numbers"
        raise ModelError(f"{message}, but {len(given)} follow", Span(source, *scheme.span()))
    for word in given:
        if word.number < 0:
            raise ModelError("a concentration or a rate cannot be negative", word.span)
    numbers = iter(word.number for word in given)
    model = Model(text[: scheme.start()].strip().rpartition("\n")[2].rstrip(":") or PurePath(source.name).stem)
    home = model.add_compartment("kinetics", 1e-18).name
    for pool in pools:
        model.add_pool(pool if pool != "t" else "t_", 1e-3 * next(numbers))
    for word in words:
        left, right, enzyme = (
            [word.text[int(place)].replace("t", "t_") for place in side] for side in _KINDS[word.text[0]]
        )
        sides = tuple(Counter(left).items()), tuple(Counter(right).items())
        first, second = next(numbers), next(numbers)
        if word.text in model:
            raise ModelError(f"`{word.text}` is there twice", word.span)
        if not enzyme:
            model.add(Reaction(word.text, *sides, home, first, second))
        elif 1e-3 * second > 0:
            bound = model.add_pool(f"{word.text}_cplx").name
            model.add(Enzyme(word.text, *sides, home, enzyme[0], 1e-3 * second, first, bound))
        else:
            raise ModelError(f"the `km` of `{word.text}` must be positive", word.span)
    return model
