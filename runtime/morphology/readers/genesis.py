"""The lines of a GENESIS cell parameter file (Bower and Beeman 1998, The Book of GENESIS, chapter 16)."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ranvier.dslc.diagnostics import ModelError, Source, Span, nearest
from ranvier.runtime.morphology.readers.reports import MAX_SAMPLES, check_size, warn
from ranvier.runtime.morphology.readers.samples import MAX_COORDINATE

Vector = tuple[float, float, float]

_TOKEN = re.compile(
    r"(?P<skipped>//[^\n]*+|/\*.*?\*/|\\[^\S\n]*+\n)|(?P<unclosed>/\*)|\n|(?:\{[^{}\n]*+\}|[^\s/\\]|/(?![/*])|\\(?![^\S\n]*+\n))++",
    re.DOTALL,
)
_NUMBER = re.compile(r"[-+]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?")
_SWITCHES = {
    "*cartesian": ("polar", False), "*polar": ("polar", True),
    "*absolute": ("relative", False), "*relative": ("relative", True),
    "*asymmetric": ("symmetric", False), "*symmetric": ("symmetric", True),
    "*cylindrical": ("spherical", False), "*spherical": ("spherical", True),
    "*double_endpoint_off": ("two_ends", False), "*double_endpoint": ("two_ends", True),
}  # fmt: skip
_SETTERS = ("*set_global", "*set_compt_param")
_ADVICE_ONLY = ("*lambda_warn", "*lambda_unwarn")
# These add membrane or channels that the file does not describe.
_ADDITIONS = (
    "*compt",
    "*add_spines",
    "*rand_spines",
    "*fixed_spines",
    "*mrand_spines",
    "*mfixed_spines",
    "*memb_factor",
)


class Compartment(NamedTuple):
    """Lengths are in µm. `settings` are the values in force, and `extras` the words after the diameter."""

    name: Span
    parent: int
    start: Vector
    end: Vector
    diameter: float
    spherical: bool
    symmetric: bool
    settings: Mapping[str, Span]
    extras: list[Span]


def number(word: Span) -> float:
    if "{" in word.text:
        raise ModelError("a script's variables and expressions are not supported", word, "write the number itself")
    if not _NUMBER.fullmatch(word.text) or not math.isfinite(float(word.text)):
        hint = "write a decimal point" if re.fullmatch(r"[-+]?\d+,\d+\S*", word.text) else None
        raise ModelError(f"expected a number, not `{word.text[:40]}`", word, hint)
    return float(word.text)


def _coordinate(word: Span) -> float:
    if abs(value := number(word)) > MAX_COORDINATE:
        raise ModelError(f"this is larger than the limit of {MAX_COORDINATE:g}", word)
    return value


def _lines(source: Source) -> Iterator[list[Span]]:
    words: list[Span] = []
    for match in _TOKEN.finditer(source.text):
        if match["unclosed"]:
            raise ModelError("this comment is never closed", Span(source, *match.span()), "end it with `*/`")
        if match[0] != "\n" and not match["skipped"]:
            words.append(Span(source, *match.span()))
        elif words and "\n" in match[0] and match[0][0] != "\\":
            yield words
            words = []
    if words:
        yield words


@dataclass
class CellFile:
    """`additions` are the commands that were passed over, though the cell depends on them."""

    compartments: list[Compartment] = field(default_factory=list)
    additions: list[Span] = field(default_factory=list)
    _modes: dict[str, bool] = field(default_factory=dict)
    _settings: Mapping[str, Span] = field(default_factory=dict)
    _places: dict[str, int] = field(default_factory=dict)

    def _command(self, word: Span, rest: list[Span]) -> None:
        if word.text in _SWITCHES and not rest:
            mode, state = _SWITCHES[word.text]
            self._modes[mode] = state
        elif word.text in _SETTERS and len(rest) == 2:
            self._settings = {**self._settings, rest[0].text: rest[1]}
        elif word.text in (*_SWITCHES, *_SETTERS):
            takes = "a name and a value" if word.text in _SETTERS else "nothing after it"
            raise ModelError(f"`{word.text}` takes {takes}", word.to((rest or [word])[-1]))
        elif word.text in _ADDITIONS:
            self.additions.append(word)
        elif word.text not in _ADVICE_ONLY:
            raise ModelError(f"`{word.text[:40]}` is not supported", word, nearest(word.text, [*_SWITCHES, *_SETTERS]))

    def _parent(self, word: Span) -> int:
        if word.text in ("none", "nil"):
            if self.compartments:
                raise ModelError(f"`{self.compartments[0].name.text}` is already the root, and a cell has one", word)
            return -1
        if word.text == "." and self.compartments:
            return len(self.compartments) - 1
        if word.text not in self._places:
            hint = nearest(word.text, self._places) if self._places else "the first compartment has the parent `none`"
            raise ModelError(f"no compartment above this line is called `{word.text[:40]}`", word, hint)
        return self._places[word.text]

    def _point(self, words: list[Span], origin: Vector) -> Vector:
        x, y, z = map(_coordinate, words)
        if self._modes.get("polar"):
            azimuth, tilt = math.radians(y), math.radians(z)
            x, y, z = x * math.sin(tilt) * math.cos(azimuth), x * math.sin(tilt) * math.sin(azimuth), x * math.cos(tilt)
        return (origin[0] + x, origin[1] + y, origin[2] + z) if self._modes.get("relative") else (x, y, z)

    def _compartment(self, words: list[Span]) -> None:
        name, size = words[0], 8 if self._modes.get("two_ends") else 5
        if len(words) <= size:
            columns = "name, parent, " + "x0, y0, z0, " * (size == 8) + "x, y, z and diameter"
            raise ModelError(f"a compartment needs {columns}", name.to(words[-1]))
        if name.text in self._places:
            line = self.compartments[self._places[name.text]].name.line
            raise ModelError(f"the name `{name.text}` is repeated: line {line} has it too", name)
        parent = self._parent(words[1])
        if parent >= 0 and "relative" not in self._modes:
            warn("coordinates are taken as absolute", name, "say `*absolute` or `*relative` above the compartments")
            self._modes["relative"] = False
        origin = self.compartments[parent].end if parent >= 0 else (0.0, 0.0, 0.0)
        start = self._point(words[2:5], origin) if size == 8 else origin
        end, diameter = self._point(words[size - 3 : size], origin), _coordinate(words[size])
        if diameter <= 0:
            raise ModelError("a diameter must be positive", words[size])
        spherical, symmetric = start == end or self._modes.get("spherical", False), self._modes.get("symmetric", False)
        self._places[name.text] = len(self.compartments)
        self.compartments.append(
            Compartment(name, parent, start, end, diameter, spherical, symmetric, self._settings, words[size + 1 :])
        )


def parse(source: Source) -> CellFile:
    check_size(source, source.text.count("\n"), "lines", MAX_SAMPLES)
    read = CellFile()
    for first, *rest in _lines(source):
        if first.text.startswith("*"):
            read._command(first, rest)
        else:
            read._compartment([first, *rest])
    if not read.compartments:
        raise ModelError(f"{source.name} holds no compartment")
    return read


def looks_like_genesis(text: str) -> bool:
    return bool(re.search(r"^[ \t]*+\*(relative|absolute|cartesian|polar|set_global|set_compt_param)\b", text, re.M))
