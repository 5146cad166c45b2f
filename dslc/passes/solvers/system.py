"""A DERIVATIVE or KINETIC block seen as a function from states to their rates of change."""

from collections.abc import Sequence
from typing import NamedTuple

from ranvier.dslc.diagnostics import ModelError, Span
from ranvier.dslc.ir.expr import Expr, Ref, var
from ranvier.dslc.ir.kernel import instance
from ranvier.dslc.passes.equations import run_system
from ranvier.dslc.passes.execution import Conservation, Execution
from ranvier.dslc.syntax import tree

MAX_SYSTEM = 500


class Rates(NamedTuple):
    """`volume * dx/dt = rate` for each state."""

    rates: list[Expr]
    volumes: list[Expr]
    conservations: list[Conservation]
    stoichiometry: list[dict[Ref, float]]


def require_solvable(states: Sequence[Ref], span: Span) -> None:
    if len(states) > MAX_SYSTEM:
        message = f"this system has {len(states):,} unknowns, and the limit is {MAX_SYSTEM}"
        raise ModelError(message, span, "split it into several blocks")


def unknowns(run: Execution, states: Sequence[Ref]) -> list[Expr]:
    return [var(run.fresh("unknown", state.name)) for state in states]


def changing_states(run: Execution, block: tree.Routine) -> list[Ref]:
    """The states that the block gives a rate or a conservation law."""
    every = [ref for variable in run.module.having("state") for ref in variable.refs]
    with run.trial():
        run.values.update(zip(every, unknowns(run, every), strict=True))
        run_system(run, block)
        found = [instance(ref.name) for ref in run.values if ref.space == "rate"]
    return list(dict.fromkeys([*found, *(state for law in run.system.conservations for state in law.counts)]))


def rates_at(run: Execution, block: tree.Routine, states: Sequence[Ref], values: Sequence[Expr]) -> Rates:
    with run.trial():
        run.values.update(zip(states, values, strict=True))
        run_system(run, block)
        rates, volumes = ([run[Ref(space, state.name)] for state in states] for space in ("rate", "volume"))
    return Rates(rates, volumes, run.system.conservations, run.system.stoichiometry)
