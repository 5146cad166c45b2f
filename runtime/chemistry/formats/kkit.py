"""Read the dump files of GENESIS's Kinetikit.

kkit counts molecules. A pool's `vol` is its molecules per µM, with Avogadro's number taken as 6e23. As in MOOSE,
concentrations and volumes are kept, so counts come out 0.37 % higher. MOOSE allows for that twice in an enzyme with
a complex, whose Km is thereby 0.37 % above the file's; so is ours, unless `as_moose` is False.
"""

import math
import warnings
from collections import Counter, defaultdict
from pathlib import PurePath

import numpy as np

from ranvier.dslc.diagnostics import ModelError, ModelWarning, Source, describe
from ranvier.dslc.ir.expr import Expr, select
from ranvier.dslc.ir.functions import call, total
from ranvier.runtime.chemistry.formats.genesis import SIMULATED, Dump, Element, Message
from ranvier.runtime.chemistry.formula import TIME, Formula, symbol
from ranvier.runtime.chemistry.model import Model
from ranvier.runtime.chemistry.parts import (
    AVOGADRO,
    Compartment,
    Enzyme,
    Flux,
    Parameter,
    Pool,
    Reaction,
    Rule,
    Side,
    Table,
)

_KKIT_AVOGADRO = 6e23
_SAME_VOLUME = 2e-3
_DECORATION = ("geometry", "group", "text", "doqcsinfo", "xgraph", "xplot", "xcoredraw", "xtree", "xtext")
_SLAVE_IN_CONCENTRATION, _BUFFERED = 2, 4
_LOOP, _ONCE = 1, 2
_EITHER_KM = "choose with `as_moose=True` or `False`, or with `--as-moose` or `--as-written` in `ranvier react`"

# The part that a message gives a pool: by the kinds of its source and its target, and its own kind and first slot.
_ROLES = {
    **{(kind, "kpool", "REAC", "A"): "reactant" for kind in ("kreac", "kchan")},
    **{(kind, "kpool", "REAC", "B"): "product" for kind in ("kreac", "kchan")},
    **{("kpool", kind, "SUBSTRATE", "n"): "read reactant" for kind in ("kreac", "kchan", "kenz")},
    **{("kpool", kind, "PRODUCT", "n"): "read product" for kind in ("kreac", "kchan")},
    ("kenz", "kpool", "REAC", "sA"): "reactant",
    ("kenz", "kpool", "MM_PRD", "pA"): "product",
    ("kenz", "kpool", "REAC", "eA"): "bound enzyme",
    ("kpool", "kenz", "ENZYME", "n"): "catalyst",
    ("kpool", "kchan", "NUMCHAN", "n"): "catalyst",
    ("kpool", "kpool", "SUMTOTAL", "n"): "summand",
    ("kenz", "kpool", "SUMTOTAL", "nComplex"): "summand",
    **{(kind, "kpool", "SLAVE", "output"): "master" for kind in ("xtab", "stim")},
}


def _short_names(paths: list[str]) -> dict[str, str]:
    """Each path's shortest ending that no other has."""
    names: dict[str, str] = {}
    steps = {path: path.strip("/").split("/") for path in paths}
    for length in range(1, max(map(len, steps.values()), default=0) + 1):
        endings = {path: "/".join(parts[-length:]) for path, parts in steps.items() if path not in names}
        counts = Counter([*endings.values(), *names.values()])
        names |= {path: ending for path, ending in endings.items() if counts[ending] == 1}
    return {path: names.get(path, path) for path in paths}


def _warn(message: str, element: Element, hint: str | None = None) -> None:
    warnings.warn(describe("warning", message, element.path.span, hint), ModelWarning, stacklevel=3)


class _Reader:
    def __init__(self, source: Source, as_moose: bool | None) -> None:
        self.binding_factor = 1.0 if as_moose is False else _KKIT_AVOGADRO / AVOGADRO
        self.must_say_so = as_moose is None
        self.dump, self.model = Dump(source), Model(PurePath(source.name).stem)
        for element in self.dump.elements.values():
            if element.kind.text not in SIMULATED + _DECORATION:
                raise ModelError(f"objects of the kind `{element.kind.text}` are not supported", element.kind.span)
        # A pool keeps its plain name where only something of another kind shares it.
        self.names = _short_names([path for path, found in self.dump.elements.items() if found.kind.text in SIMULATED])
        plain = _short_names([pool.path.text for pool in self.of_kind("kpool")])
        others = {name for path, name in self.names.items() if path not in plain}
        self.names |= {path: name for path, name in plain.items() if name not in others}
        self.taken = set(self.names.values())
        # By path: each pool's compartment, and each enzyme's complex.
        self.homes: dict[str, str] = {}
        self.complexes: dict[str, str] = {}
        self.links: dict[tuple[str, str], list[Element]] = defaultdict(list)
        for message in self.dump.messages:
            self.link(message)

    def of_kind(self, kind: str) -> list[Element]:
        return [element for element in self.dump.elements.values() if element.kind.text == kind]

    def name(self, element: Element) -> str:
        return self.names[element.path.text]

    def free_name(self, name: str) -> str:
        while name in self.model or name in self.taken:
            name += "_"
        return name

    def link(self, message: Message) -> None:
        """PLOT feeds a graph, and CONSERVE only a check of the totals."""
        if message.kind.text in ("PLOT", "CONSERVE"):
            return
        source, target = self.dump.element(message.source), self.dump.element(message.target)
        role = _ROLES.get((source.kind.text, target.kind.text, message.kind.text, "".join(message.slots[:1])))
        if role is None:
            what = f"the message `{' '.join([message.kind.text, *message.slots])}`"
            raise ModelError(
                f"{what} from a {source.kind.text} to a {target.kind.text} is not supported", message.kind.span
            )
        owner, other = (source, target) if role in ("reactant", "product", "bound enzyme") else (target, source)
        self.links[owner.path.text, role].append(other)

    def linked(self, element: Element, role: str) -> list[Element]:
        found = self.links[element.path.text, role]
        if role == "reactant" or (role == "product" and element.kind.text != "kenz"):
            read = self.links[element.path.text, f"read {role}"]
            if sorted(map(self.name, read)) != sorted(map(self.name, found)):
                message = f"the {role}s that `{self.name(element)}` reads are not those that it changes"
                raise ModelError(message, element.path.span, "each needs a message in both directions")
        return found

    def side(self, pools: list[Element]) -> Side:
        return tuple(Counter(map(self.name, pools)).items())

    def compartments(self) -> None:
        """A group whose notes start with `Compartment` is one. Other pools are sorted by volume, largest first."""
        groups = [group.path.text for group in self.of_kind("group") if group.notes.startswith("Compartment")]
        made: list[tuple[str, float, str]] = []
        for pool in sorted(self.of_kind("kpool"), key=lambda pool: -pool["vol"]):
            if (volume := 1e3 * pool["vol"] / _KKIT_AVOGADRO) <= 0:
                raise ModelError("a pool's `vol` must be positive", pool.fields["vol"].span)
            group = max((path for path in groups if pool.path.text.startswith(f"{path}/")), key=len, default="")
            alike = (
                name for path, size, name in made if path == group and math.isclose(size, volume, rel_tol=_SAME_VOLUME)
            )
            if (home := next(alike, None)) is None:
                rank = sum(not path for path, _, _ in made)
                home = self.free_name(group.rpartition("/")[2] or (f"compartment_{rank}" if rank else "kinetics"))
                made.append((group, volume, self.model.add(Compartment(home, volume)).name))
            self.homes[pool.path.text] = home

    def home(self, pool: Element) -> str:
        return self.homes[pool.path.text]

    def per_millimolar(self, *pools: Element) -> float:
        """The product of the pools' molecules per mM."""
        return math.prod(1e3 * pool["vol"] for pool in pools)

    def pool(self, element: Element) -> None:
        level, flags = element.not_negative("nInit") / self.per_millimolar(element), int(element["slave_enable"])
        diffusion = max(element.get("DiffConst"), 0)
        self.model.add(
            Pool(self.name(element), self.home(element), level, buffered=bool(flags & _BUFFERED), diffusion=diffusion)
        )

    def dangles(self, element: Element, *sides: list[Element]) -> bool:
        if not all(sides):
            _warn(f"`{self.name(element)}` lacks a substrate or a product, so it is switched off, as in MOOSE", element)
        return not all(sides)

    def reaction(self, element: Element) -> None:
        left, right = self.linked(element, "reactant"), self.linked(element, "product")
        if not left + right:
            return
        first, on = (left + right)[0], not self.dangles(element, left, right)
        kf, kb = (
            on * element[k] * self.per_millimolar(*side) / self.per_millimolar(first)
            for k, side in (("kf", left), ("kb", right))
        )
        self.model.add(Reaction(self.name(element), self.side(left), self.side(right), self.home(first), kf, kb))

    def catalyst(self, element: Element) -> Element:
        found = self.linked(element, "catalyst")
        if len(found) != 1:
            raise ModelError(
                f"`{self.name(element)}` needs one pool to carry it, and has {len(found)}", element.path.span
            )
        return found[0]

    def enzyme(self, element: Element) -> None:
        """`usecomplex` is set where there is none, in spite of its name."""
        name, enzyme = self.name(element), self.catalyst(element)
        left, right = self.linked(element, "reactant"), self.linked(element, "product")
        home, on = self.home(enzyme), not self.dangles(element, left, right)
        k1, k2, k3 = (on * element.not_negative(k) for k in ("k1", "k2", "k3"))
        k1 *= self.per_millimolar(*left)
        sides, bound = (self.side(left), self.side(right)), None
        if not element["usecomplex"]:
            k1 *= self.binding_factor
            if k1 and self.must_say_so:
                self.must_say_so = False
                _warn("as in MOOSE, each enzyme with a complex gets a Km 0.37 % above the file's", element, _EITHER_KM)
            bound = self.complexes[element.path.text] = self.free_name(f"{name}_cplx")
            self.model.add(Pool(bound, home, element.not_negative("nComplexInit") / self.per_millimolar(enzyme)))
        if k1 > 0 and k3 > 0:
            self.model.add(Enzyme(name, *sides, home, self.name(enzyme), (k2 + k3) / k1, k3, bound, k2 / k3))
        elif bound is None:
            self.model.add(Enzyme(name, *sides, home, self.name(enzyme), 1.0, 0.0))
        else:  # no Km and ratio can stand for these rates
            free, taken = ((self.name(enzyme), 1.0),), ((bound, 1.0),)
            self.model.add(Reaction(self.free_name(f"{name}_binding"), free + sides[0], taken, home, k1, k2))
            self.model.add(Reaction(name, taken, free + sides[1], home, k3))

    def channel(self, element: Element) -> None:
        """Each channel passes `perm` molecules a second for each µM of difference."""
        name, channels = self.name(element), self.catalyst(element)
        left, right = self.linked(element, "reactant"), self.linked(element, "product")
        if element.get("use_nernst") or len(left) != 1 or len(right) != 1:
            raise ModelError("only a kchan between two pools, with no `use_nernst`, is supported", element.path.span)
        if "is_active" in element.fields and not element["is_active"]:
            raise ModelError("a kchan whose `is_active` is 0 is not supported", element.fields["is_active"].span)
        permeability = self.model.add(Parameter(f"{name}.permeability", 1e3 * element.not_negative("perm")))
        difference = symbol(self.name(left[0])) - symbol(self.name(right[0]))
        rate = Formula(symbol(permeability.name) * symbol(self.name(channels)) * difference)
        self.model.add(Flux(name, self.side(left), self.side(right), self.home(channels), rate, reversible=True))

    def share(self, summand: Element, pool: Element) -> Expr:
        if summand.kind.text == "kenz" and summand.path.text not in self.complexes:
            return total([])
        name = self.complexes.get(summand.path.text) or self.name(summand)
        home = self.model[name].compartment
        return symbol(name) if home == self.home(pool) else symbol(name) * symbol(home) / symbol(self.home(pool))

    def control(self, pool: Element) -> None:
        name, masters, summands = self.name(pool), self.linked(pool, "master"), self.linked(pool, "summand")
        if len(masters) + bool(summands) > 1:
            raise ModelError(f"more than one thing sets `{name}`", pool.path.span)
        if summands:
            self.model.add(
                Rule(self.free_name(f"{name}_sum"), name, Formula(total(self.share(each, pool) for each in summands)))
            )
        for master in masters:
            scale = 1e-3 if int(pool["slave_enable"]) & _SLAVE_IN_CONCENTRATION else 1 / self.per_millimolar(pool)
            label = self.free_name(f"{self.name(master)}_to_{name}")
            self.model.add(
                _table(master, label, name, scale)
                if master.kind.text == "xtab"
                else Rule(label, name, Formula(scale * _pulses(master)))
            )

    def read(self) -> Model:
        self.compartments()
        builders = {"kpool": self.pool, "kreac": self.reaction, "kenz": self.enzyme, "kchan": self.channel}
        for kind, build in (*builders.items(), ("kpool", self.control)):
            for element in self.of_kind(kind):
                try:
                    build(element)
                except ModelError as error:
                    if ": error: " in str(error):
                        raise
                    raise ModelError(str(error), element.path.span) from None
        return self.model


def _table(element: Element, name: str, target: str, scale: float) -> Table:
    if element["step_mode"] not in (_LOOP, _ONCE) or element["stepsize"]:
        raise ModelError("only an xtab that plays in time, once or in a loop, is supported", element.path.span)
    if len(element.samples) < 5 or len(element.samples) != element.samples[0] + 4:
        raise ModelError("`loadtab` does not give this xtab as many values as it states", element.path.span)
    _, first, last, *values = element.samples
    looped = element["step_mode"] == _LOOP
    if last <= first or (looped and (first or element["input"])):
        raise ModelError("an xtab's times must rise, and start at 0 if it loops", element.path.span)
    times = np.linspace(first, last, len(values)) - element["input"]
    return Table(name, target, times, scale * np.array(values), period=last if looped else None)


def _pulses(element: Element) -> Expr:
    """A pulse generator that runs freely. The second delay counts from the start of the first pulse."""
    if element["trig_mode"]:
        raise ModelError("a stim that waits for a trigger is not supported", element.path.span)
    first, second = element["delay1"], element["delay1"] + element["delay2"]
    period = max(first + element["width1"], second + element["width2"])
    if period <= 0:
        raise ModelError("this stim's delays and widths are all 0", element.path.span)
    phase = TIME - period * call("floor", TIME / period)
    later = select((phase >= second) & (phase < second + element["width2"]), element["level2"], element["baselevel"])
    return select((phase >= first) & (phase < first + element["width1"]), element["level1"], later)


def read_kkit(source: Source, as_moose: bool | None) -> Model:
    return _Reader(source, as_moose).read()
