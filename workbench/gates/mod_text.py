"""Write a channel's equations as a .mod file."""

import graphlib
import re
from collections.abc import Iterable, Mapping, Sequence

from ranvier.dslc.diagnostics import ModelError
from ranvier.dslc.ir.calculus import is_affine
from ranvier.dslc.ir.expr import Expr, as_number
from ranvier.dslc.ir.functions import COMPOSITES, PRIMITIVES
from ranvier.dslc.ir.graph import variables
from ranvier.dslc.ir.mechanism import ION_QUANTITIES
from ranvier.workbench.gates.expression import Expression, Symbol, expanded, primitive, reachable
from ranvier.workbench.gates.forms import Gate
from ranvier.workbench.gates.singularities import without_zero_over_zero
from ranvier.workbench.gates.symbols import Input
from ranvier.workbench.gates.text import number, statements

_RESERVED = {"v", "celsius", "t", "dt", "diam", "area", "i", "rates", "gates", *PRIMITIVES, *COMPOSITES}


def _block(heading: str, lines: Sequence[str]) -> str:
    return "\n".join([f"{heading} {{", *(f"    {line}" for line in lines), "}"]) if lines else ""


def _unit(symbol: Symbol) -> str:
    return f" ({symbol.unit})" if symbol.unit else ""


def _start(gate: Gate) -> Expression:
    start = gate.steady_state if gate._initial is None else gate._initial
    if start is None:
        hint = "its equation is not linear in it, so give it `steady_state=` or `initial=`"
        raise ModelError(f"the gate `{gate.name}` has no value to start from", hint=hint)
    return start


class Equations:
    """All that the current `conductance*driving_force` depends on. It is carried by `ion`, if there is one."""

    def __init__(self, conductance: Expression, driving_force: Expression, ion: str | None) -> None:
        self._conductance, self._driving_force, self._ion = conductance, driving_force, ion
        self._current = f"i{ion or ''}"
        self._rates: dict[str, Expression] = {}
        self._starts: dict[str, Expression] = {}
        while True:
            self.symbols = reachable([conductance, driving_force, *self._rates.values(), *self._starts.values()])
            gates = (each for each in self.symbols.values() if isinstance(each, Gate) and each.name not in self._rates)
            if not (new := [gate for gate in gates if gate._formula is None and gate._default is None]):
                break
            self._rates |= {gate.name: gate._rate() for gate in new}
            self._starts |= {gate.name: _start(gate) for gate in new}
        self._inputs = [symbol for symbol in self.symbols.values() if isinstance(symbol, Input)]
        self._terms = {name: each._formula for name, each in self.symbols.items() if each._formula is not None}
        self._ions = list(dict.fromkeys(filter(None, [ion, *(symbol.ion for symbol in self._inputs)])))
        concentrations = [each.name for each in self._inputs if each.unit == "mM"]
        self._call = f"rates({', '.join(['v', *concentrations])})"
        taken = _RESERVED | {pattern.format(each) for each in self._ions for pattern in ION_QUANTITIES.values()}
        for name, symbol in self.symbols.items():
            if name in taken and not isinstance(symbol, Input):
                raise ModelError(f"{symbol!r} has a name that the .mod file needs for itself", hint="rename it")

    def text(self, name: str, heading: Iterable[str]) -> str:
        parameters = [(symbol, symbol._default) for symbol in self.symbols.values() if symbol._default is not None]
        declared = [f"{symbol.name} = {number(default)}{_unit(symbol)}" for symbol, default in parameters]
        interface = [f"SUFFIX {name}", *self._currents(), f"RANGE {', '.join(each.name for each, _ in parameters)}"]
        calls = [self._call] * bool(self._terms)
        derivative = self._lines((f"{state}'", rate._tree) for state, rate in self._rates.items())
        # Held over the voltage's step, an instant gate adds no negative slope to make that step unstable.
        instant = not self._terms.keys().isdisjoint(self._conductance._symbols)
        blocks = [
            "\n".join(heading),
            _block("NEURON", interface),
            _block("PARAMETER", declared + ["celsius (degC)"] * ("celsius" in self.symbols)),
            f"STATE {{ {' '.join(self._rates)} }}" * bool(self._rates),
            _block("ASSIGNED", [f"{term}{_unit(self.symbols[term])}" for term in self._terms]),
            _block("INITIAL", self._initial()),
            f"BEFORE BREAKPOINT {{ {self._call} }}" * instant,
            _block("BREAKPOINT", self._breakpoint(derivative)),
            _block("DERIVATIVE gates", _after_locals(calls, derivative) if derivative else []),
            _block(f"PROCEDURE {self._call}", self._lines((term, each._tree) for term, each in self._terms.items())),
        ]
        return "\n\n".join(filter(None, blocks)) + "\n"

    def _lines(self, assignments: Iterable[tuple[str, Expr]]) -> list[str]:
        mended = [(target, without_zero_over_zero(as_number(tree), self.symbols)) for target, tree in assignments]
        return statements(mended, self.symbols)

    def _currents(self) -> list[str]:
        lines = ["NONSPECIFIC_CURRENT i"] * (self._ion is None)
        for ion in self._ions:
            reads = ", ".join(symbol.name for symbol in self._inputs if symbol.ion == ion)
            lines.append(f"USEION {ion}{f' READ {reads}' * bool(reads)}{f' WRITE i{ion}' * (ion == self._ion)}")
        return lines

    def _states_in(self, expression: Expression) -> set[str]:
        return {ref.name for ref in variables([expanded(expression._tree, self.symbols)])} & self._rates.keys()

    def _initial(self) -> list[str]:
        """Each gate starts after those that its start depends on."""
        needs: Mapping[str, set[str]] = {state: self._states_in(start) for state, start in self._starts.items()}
        sorter = graphlib.TopologicalSorter({state: sorted(others) for state, others in needs.items()})
        try:
            sorter.prepare()
        except graphlib.CycleError as error:
            circle = " -> ".join(f"`{state}`" for state in error.args[1])
            raise ModelError(f"the gates' starts depend on each other: {circle}", hint="give one `initial=`") from None
        lines: list[str] = []
        calls = [self._call] * bool(self._terms)
        while ready := sorter.get_ready():
            stage = self._lines((state, start._tree) for state, start in self._starts.items() if state in ready)
            has_locals = stage[0].startswith("LOCAL ")
            lines += calls + (["{", *(f"    {line}" for line in stage), "}"] if has_locals else stage)
            sorter.done(*ready)
        stale = not self._rates or any(map(self._states_in, self._terms.values()))
        return lines + calls * stale

    def _method(self, derivative: list[str]) -> str:
        """cnexp is exact for an equation that is linear in its state, but not where a term or a LOCAL hides that."""
        aside = {word for line in derivative if "' = " not in line for word in re.findall(r"\w+", line)}
        for state, rate in self._rates.items():
            terms = [self._terms[name] for name in rate._symbols if name in self._terms]
            hidden = state in aside or any(state in self._states_in(term) for term in terms)
            if hidden or not is_affine([primitive(rate._tree)], [self.symbols[state]._tree]):
                return "derivimplicit"
        return "cnexp"

    def _breakpoint(self, derivative: list[str]) -> list[str]:
        solve = [f"SOLVE gates METHOD {self._method(derivative)}"] * bool(derivative)
        current = self._conductance._tree * expanded(as_number(self._driving_force._tree), self.symbols)
        return _after_locals(solve, self._lines([(self._current, current)]))


def _after_locals(first: list[str], lines: list[str]) -> list[str]:
    declared = lines[0].startswith("LOCAL ")
    return [*lines[:declared], *first, *lines[declared:]]
