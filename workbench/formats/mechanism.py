"""Pools and synapses, whose equations become a .mod file."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ranvier.catalogues.definition import Definition
from ranvier.catalogues.entry import Entry
from ranvier.dslc.diagnostics import Source
from ranvier.dslc.ir.calculus import is_affine
from ranvier.dslc.ir.expr import ZERO, as_number
from ranvier.dslc.ir.functions import COMPOSITES, PRIMITIVES
from ranvier.workbench.gates.expression import Expression, Operand, Symbol, lifted, primitive, reachable
from ranvier.workbench.gates.forms import Gate
from ranvier.workbench.gates.symbols import Input, Parameter
from ranvier.workbench.gates.text import number, statements

IONS = ("na", "k", "ca", "ca2")

area, diameter = Input("area", "um2"), Input("diam", "um")
peer_voltage, weight = Input("v_peer", "mV"), Input("weight", "")

_RESERVED = {
    "v", "v_peer", "celsius", "t", "dt", "diam", "area", "i", "e", "gbar", "weight", "flag", "rates", "gates", "flow",
    "if", "else", "while", *PRIMITIVES, *COMPOSITES,
    *(pattern.format(ion) for ion in IONS for pattern in ("e{}", "i{}", "{}i", "{}o", "{}d")),
}  # fmt: skip
_HEADINGS = {"pool": "SUFFIX", "synapse": "POINT_PROCESS", "junction": "JUNCTION_PROCESS"}

Assignments = Sequence[tuple[Symbol, Expression]]


def unused_name(wish: str, taken: set[str]) -> str:
    """The wish, numbered if a .mod file or this mechanism needs it for something else. It is then taken."""
    name, count = wish, 1
    while name in taken or name in _RESERVED:
        count += 1
        name = f"{wish}_{count}"
    taken.add(name)
    return name


class State(Gate):
    """A variable that starts at 0 and stays, until it is given a start and a rate."""

    def __init__(self, name: str, unit: str = "") -> None:
        super().__init__(name, initial=0.0)
        self.unit, self.rate = unit, lifted(0.0)

    def start_at(self, value: Operand) -> None:
        self._initial = lifted(value)

    def derivative(self) -> Expression:
        return self.rate


@dataclass
class Dynamics:
    """`kept` are values noted at the start, and `resets` follow each step. `current` is outward, in nA."""

    states: Sequence[State]
    current: Expression | None = None
    kept: Assignments = ()
    on_event: Assignments = ()
    resets: Assignments = ()
    symbols: dict[str, Symbol] = field(init=False)

    def __post_init__(self) -> None:
        formulas = [value for _, value in (*self.kept, *self.on_event, *self.resets)]
        formulas += [each for state in self.states for each in (state.rate, state._initial) if each is not None]
        self.symbols = reachable([*self.states, *formulas, *([] if self.current is None else [self.current])])

    def lines(self, assignments: Iterable[tuple[Symbol, Expression]]) -> list[str]:
        """One after another, so that each sees what those before it have set."""
        found: list[str] = []
        for target, value in assignments:
            lines = statements([(target.name, as_number(value._tree))], self.symbols)
            found += ["{", *(f"    {line}" for line in lines), "}"] if lines[0].startswith("LOCAL ") else lines
        return found


def _block(heading: str, lines: Sequence[str]) -> str:
    return "\n".join([f"{heading} {{", *(f"    {line}" for line in lines), "}"]) if lines else ""


def _declared(symbol: Symbol) -> str:
    default = f" = {number(symbol.default)}" if isinstance(symbol, Parameter) else ""
    return f"{symbol.name}{default}{f' ({symbol.unit})' * bool(symbol.unit)}"


def _ions(dynamics: Dynamics, own: str | None) -> list[str]:
    inputs = [each for each in dynamics.symbols.values() if isinstance(each, Input) and each.ion]
    lines = []
    for ion in dict.fromkeys(filter(None, [own, *(each.ion for each in inputs)])):
        written = [state.name for state in dynamics.states if ion == own and state.name in (f"{ion}i", f"{ion}o")]
        read = [each.name for each in inputs if each.ion == ion] + written * bool(dynamics.kept)
        uses = [f" {verb} {', '.join(names)}" for verb, names in (("READ", read), ("WRITE", written)) if names]
        lines.append(f"USEION {ion}{''.join(uses)}")
    return lines


def _text(name: str, kind: str, ion: str | None, title: str, dynamics: Dynamics) -> str:
    parameters = [each for each in dynamics.symbols.values() if isinstance(each, Parameter)]
    moving = [state for state in dynamics.states if state.rate._tree is not ZERO]
    linear = all(is_affine([primitive(state.rate._tree)], [state._tree]) for state in moving)
    solve = [f"SOLVE flow METHOD {'cnexp' if linear else 'derivimplicit'}"] * bool(moving)
    currents = [] if dynamics.current is None else [(Symbol("i"), dynamics.current)]
    interface = [f"{_HEADINGS[kind]} {name}", *_ions(dynamics, ion), *["NONSPECIFIC_CURRENT i"] * len(currents)]
    interface += [f"RANGE {', '.join(each.name for each in parameters)}"] * bool(parameters)
    starts = [(state, state._initial) for state in dynamics.states if state._initial is not None]
    blocks = [
        f"TITLE {title}",
        _block("NEURON", interface),
        _block("PARAMETER", [*map(_declared, parameters), *["celsius (degC)"] * ("celsius" in dynamics.symbols)]),
        _block("STATE", [*map(_declared, dynamics.states)]),
        _block("ASSIGNED", [_declared(target) for target, _ in dynamics.kept]),
        _block("INITIAL", dynamics.lines([*dynamics.kept, *starts])),
        _block("BREAKPOINT", solve + dynamics.lines(currents)),
        _block(
            "DERIVATIVE flow", statements([(f"{s.name}'", as_number(s.rate._tree)) for s in moving], dynamics.symbols)
        ),
        _block("AFTER SOLVE", dynamics.lines(dynamics.resets)),
        _block("NET_RECEIVE(weight)", dynamics.lines(dynamics.on_event)),
    ]
    return "\n\n".join(filter(None, blocks)) + "\n"


class Mechanism:
    """A concentration model or a synapse from a model file. `print` shows its .mod file.

    `kind` is "pool", which is painted as a `density`, or "synapse" or "junction", which are placed.
    """

    def __init__(self, name: str, kind: str, title: str, dynamics: Dynamics, ion: str | None = None) -> None:
        self.name, self.kind, self.ion = name, kind, ion
        self.source = _text(name, kind, ion, title, dynamics)
        self._entry = Entry(Definition(Source(f"{name}.mod", self.source)))

    def __str__(self) -> str:
        return self.source

    def __repr__(self) -> str:
        return f"<Mechanism {self.name}: a {self.kind}>"

    def _catalogue_entry(self) -> tuple[str, Entry]:
        return self.name, self._entry

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the .mod file."""
        Path(path).write_text(self.source, encoding="utf-8")
