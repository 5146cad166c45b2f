"""A GENESIS cell with its passive properties and channel densities, which the file gives in SI units."""

import math
from collections import defaultdict
from pathlib import PurePath

from ranvier.dslc.diagnostics import ModelError, Source, Span, nearest
from ranvier.runtime.morphology.readers.genesis import Compartment, number, parse
from ranvier.runtime.morphology.readers.genesis_shape import shape_of
from ranvier.runtime.morphology.readers.reports import warn
from ranvier.workbench.formats.anatomy import Anatomy
from ranvier.workbench.formats.formulas import identifier
from ranvier.workbench.formats.library import Library
from ranvier.workbench.formats.plan import Plan, Use, by_value
from ranvier.workbench.formats.version1.pools import PoolType, fill_pools
from ranvier.workbench.gates.channel import Channel

_LEAK = "leak"
_MOOSE_DEFAULTS = {"RM": 10.0, "RA": 1.0, "CM": 0.01, "EREST_ACT": -0.065}
_SMALLEST_AREA = 1e-30  # m²
_POSITIVE = ("RM", "RA", "CM", "Rm", "Ra", "Cm")


def _value(name: str, word: Span) -> float:
    if (value := number(word)) <= 0 and name in _POSITIVE:
        raise ModelError(f"`{name}` must be positive", word)
    return value


def _volume(each: Compartment, thickness: float) -> float:
    """Of a shell under the membrane, or else of the whole compartment, in µm³."""
    core = each.diameter - 2 * thickness if 0 < 2 * thickness < each.diameter else 0.0
    if each.spherical:
        return math.pi / 6 * (each.diameter**3 - core**3)
    return math.pi / 4 * (each.diameter**2 - core**2) * math.dist(each.start, each.end)


class _Reader:
    def __init__(self, plan: Plan, library: Library) -> None:
        self.plan, self.library = plan, library
        self.settings: dict[str, dict[int, tuple[tuple[str, float], ...]]] = defaultdict(dict)
        self.defaulted: dict[str, Span] = {}
        self.plan.mechanisms[_LEAK] = Channel(_LEAK, e=-65.0, title="The leak of a GENESIS compartment")
        self._names: dict[str, str] = {}

    def _in_force(self, each: Compartment) -> dict[str, float]:
        found = {}
        for name, setting in each.settings.items():
            if name not in (*_MOOSE_DEFAULTS, "ELEAK"):
                raise ModelError(
                    f"setting `{name}` is not supported", setting, nearest(name, [*_MOOSE_DEFAULTS, "ELEAK"])
                )
            found[name] = _value(name, setting)
        return found

    def passive(self, place: int, each: Compartment, own: dict[str, float]) -> None:
        given = self._in_force(each) | own
        area, length = self.plan.anatomy.area([place]) * 1e-12, self.plan.anatomy.lengths[place].item() * 1e-6
        # GENESIS gives a sphere twice the axial resistance of the cylinder that stands for it here.
        doubled = 2 if each.spherical else 1
        section = math.pi / 4 * (each.diameter * 1e-6) ** 2
        if min(area, section, length**2) < _SMALLEST_AREA:
            raise ModelError(f"`{each.name.text}` is too small to have a membrane", each.name, "lengths are in µm")
        for whole, specific, factor in (
            ("Rm", "RM", area),
            ("Cm", "CM", 1 / area),
            ("Ra", "RA", section / length / doubled),
        ):
            if whole in given:
                given[specific] = given[whole] * factor
        if "ELEAK" in given:
            given.setdefault("EREST_ACT", given["ELEAK"])
        for name in _MOOSE_DEFAULTS.keys() - given.keys():
            self.defaulted.setdefault(name, each.name)
        given, here = _MOOSE_DEFAULTS | given, frozenset([place])
        self.plan.set("Vm", here, 1e3 * given["EREST_ACT"], each.name)
        self.plan.set("cm", here, 100 * given["CM"], each.name)
        self.plan.set("rL", here, 100 * doubled * given["RA"], each.name)
        self.settings[_LEAK][place] = ("gbar", 1e-4 / given["RM"]), ("e", 1e3 * given.get("ELEAK", given["EREST_ACT"]))

    def _name(self, word: Span) -> str:
        if word.text not in self._names:
            found, name = self.library.need(word.text, lambda: word), identifier(word.text)
            while name in self.plan.mechanisms:
                name += "_2"
            if isinstance(found, PoolType):
                found = PoolType(name, found._pool._replace(filling="current"), found._units)
            self.plan.valences |= {found._pool.ion: found._pool.valence} if isinstance(found, PoolType) else {}
            self.plan.valences |= getattr(found, "_valences", {})
            self.plan.mechanisms[name], self._names[word.text] = found, name
        return self._names[word.text]

    def mechanism(self, place: int, each: Compartment, word: Span, amount: float) -> None:
        """A positive amount is a density. A negative one is the compartment's whole conductance, or a pool's `B`."""
        name, area = self._name(word), self.plan.anatomy.area([place])
        if place in self.settings[name]:
            raise ModelError(f"`{word.text}` is on this compartment already", word)
        used = self.library.need(word.text, lambda: word)
        if isinstance(used, Channel):
            setting = "gbar", 1e-4 * amount if amount >= 0 else -amount / (area * 1e-8)
        elif isinstance(used, PoolType):
            volume = _volume(each, used._pool.size if used._pool.filling == "shell" else 0.0)
            setting = "phi", 1e-12 * (amount / (volume * 1e-18) if amount >= 0 else -amount)
        elif used.kind == "synapse" and "gbase" in used._entry.description.parameters:
            setting = "gbase", 1e6 * (amount * area * 1e-12 if amount >= 0 else -amount)
        else:
            hint = "a cell file can name a channel, a ChannelML pool or a synapse with one conductance"
            raise ModelError(f"the {used.kind} `{word.text}` is not supported here", word, hint)
        self.settings[name][place] = (setting,)

    def compartment(self, place: int, each: Compartment) -> None:
        if len(each.extras) % 2:
            raise ModelError("after the diameter come pairs of a name and a number", each.extras[0].to(each.extras[-1]))
        own = {}
        for word, amount in zip(each.extras[::2], each.extras[1::2], strict=True):
            if word.text in _POSITIVE:
                own[word.text] = _value(word.text, amount)
            else:
                self.mechanism(place, each, word, number(amount))
        self.passive(place, each, own)


def read_cell(source: Source, library: Library) -> Plan:
    read = parse(source)
    for word in read.additions:
        raise ModelError(f"`{word.text}` is not supported", word, "`load_morphology` reads the compartments alone")
    parts = read.compartments
    spheres = frozenset(place for place, each in enumerate(parts) if each.spherical)
    anatomy = Anatomy(shape_of(parts), range(len(parts)), {}, spheres)
    reader = _Reader(Plan(identifier(PurePath(source.name).stem), parts[0].name, anatomy), library)
    for place, each in enumerate(parts):
        reader.compartment(place, each)
    for name, word in sorted(reader.defaulted.items()):
        warn(
            f"`{name}` is not set, so MOOSE's {_MOOSE_DEFAULTS[name]:g} is used", word, f"add `*set_global {name} ...`"
        )
    plan = reader.plan
    fill_pools(plan)
    plan.uses = [Use(name, at, dict(items)) for name, found in reader.settings.items() for items, at in by_value(found)]
    plan.lopsided = frozenset(place for place, each in enumerate(parts) if not each.symmetric)
    return plan
