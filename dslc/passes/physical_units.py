"""The units that a .mod file can name, as a size and a dimension. Constants have their 2019 SI values."""

import math
import re
from collections.abc import Mapping
from typing import NamedTuple

BASE_UNITS = ("m", "kg", "s", "coul", "K")


class UnknownUnit(ValueError):
    pass


class Unit(NamedTuple):
    """`size` times the base units to the given powers. As in NEURON, a mole is just a number."""

    size: float = 1.0
    powers: tuple[float, ...] = (0,) * len(BASE_UNITS)

    def times(self, other: "Unit", exponent: float = 1) -> "Unit":
        powers = tuple(a + exponent * b for a, b in zip(self.powers, other.powers, strict=True))
        return Unit(self.size * other.size**exponent, powers)


_PREFIXES = {
    "tera": 1e12, "giga": 1e9, "mega": 1e6, "meg": 1e6, "kilo": 1e3, "hecto": 1e2, "deci": 1e-1, "centi": 1e-2,
    "milli": 1e-3, "micro": 1e-6, "nano": 1e-9, "pico": 1e-12, "femto": 1e-15, "atto": 1e-18,
}  # fmt: skip
_SHORT_PREFIXES = {"G": 1e9, "M": 1e6, "k": 1e3, "d": 0.1, "c": 1e-2, "m": 1e-3, "u": 1e-6, "n": 1e-9, "p": 1e-12}
_DEFINITIONS = {
    name: meaning
    for names, meaning in {
        "meter metre": "m", "micron": "1e-6 m", "angstrom": "1e-10 m", "liter litre l L": "1e-3 m3", "cc": "cm3",
        "gram g gm": "1e-3 kg", "sec second": "s", "minute min": "60 s", "hour hr": "3600 s", "hertz Hz hz": "/s",
        "coulomb C": "coul", "amp ampere A": "coul/s", "newton N": "kg m/s2", "joule J": "kg m2/s2",
        "cal calorie": "4.1868 joule", "erg": "1e-7 joule", "watt W": "joule/s", "volt V": "joule/coul",
        "ohm Ohm": "volt/amp", "megohm": "1e6 ohm", "siemens mho S": "amp/volt", "farad F": "coul/volt",
        "kelvin degC degK": "K", "pi": repr(math.pi), "radian": "1", "degree": "pi/180", "percent": "0.01",
        "mole mol avogadro": "6.02214076e23", "molar M": "/liter", "e": "1.602176634e-19 coul",
        "faraday": "e mole", "k boltzmann": "1.380649e-23 joule/K", "R gasconstant": "k mole",
        "planck": "6.62607015e-34 joule s", "hbar": "planck/2 pi", "c": "299792458 m/s",
    }.items()
    for name in names.split()
}  # fmt: skip
_FACTOR = re.compile(r"(/)|((?:\d+\.?\d*|\.\d+)(?:[eE]?[+-]\d+|[eE]\d+)?)|([A-Za-z_]+)\^?(\d*)|[-*\s()]+|(.)")


def parse_unit(text: str, aliases: Mapping[str, str]) -> Unit:
    """Factors multiply, with spaces or hyphens between them, and all that follows a `/` divides."""
    try:
        return _product(text, dict(aliases))
    except RecursionError:
        raise UnknownUnit(text) from None


def _product(text: str, aliases: dict[str, str | Unit]) -> Unit:
    unit, sign = Unit(), 1
    for slash, number, word, exponent, stray in _FACTOR.findall(text):
        if stray or len(exponent) > 3:
            raise UnknownUnit(stray or word + exponent)
        if slash:
            sign = -1
        elif number and (size := float(re.sub(r"(?<=[\d.])(?=[+-])", "e", number))):
            unit = unit.times(Unit(size), sign)
        elif word:
            unit = unit.times(_named(word, aliases), sign * int(exponent or 1))
    return unit


def _named(word: str, aliases: dict[str, str | Unit]) -> Unit:
    if word in aliases:
        meaning = aliases.pop(word)  # within its own definition, a word has its built-in meaning
        aliases[word] = unit = _product(meaning, aliases) if isinstance(meaning, str) else meaning
        return unit
    if word in BASE_UNITS:
        return Unit(1.0, tuple(int(word == base) for base in BASE_UNITS))
    if word in _DEFINITIONS:
        return _product(_DEFINITIONS[word], {})
    if word in _PREFIXES:
        return Unit(_PREFIXES[word])
    for prefix, size in (_PREFIXES | _SHORT_PREFIXES).items():
        rest = word.removeprefix(prefix)
        singular = rest[:-1] if len(rest) > 3 and rest.endswith("s") else rest
        for stem in (rest, singular):
            if rest != word and (stem in aliases or stem in BASE_UNITS or stem in _DEFINITIONS):
                return Unit(size).times(_named(stem, aliases))
    if len(word) > 3 and word.endswith("s"):
        return _named(word[:-1], aliases)
    raise UnknownUnit(word)
