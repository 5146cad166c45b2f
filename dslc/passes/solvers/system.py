"""A DERIVATIVE or KINETIC block seen as a function from states to their rates of change."""

from collections.abc import Sequence
from typing import NamedTuple

from ranvier.dslc.diagnostics import ModelError, Span
from ranvier.dslc.ir.expr import Expr, Ref, var
from ranvier.dslc.ir.functions import call, total
from ranvier.dslc.ir.kernel import instance
from ranvier.dslc.passes.equations import run_system
from ranvier.dslc.passes.execution import Conservation, Execution
from ranvier.dslc.syntax import tree

MAX_SYSTEM = 500

_CONSERVED_WITHIN = 1e-6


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


def require_conserved(run: Execution) -> None:
    """An explicit method cannot impose a CONSERVE, so the states must meet those of the block that has just run."""
    for law in run.system.conservations:
        amounts = [count * run[Ref("volume", state.name)] * run[state] for state, count in law.counts.items()]
        size = total(call("fabs", amount) for amount in amounts)
        broken = call("fabs", total(amounts) - law.total) > _CONSERVED_WITHIN * size
        hint = "give them this total in INITIAL, or use `METHOD sparse` and an integrator other than runge_kutta"
        run.fault(
            broken, "the states do not meet this CONSERVE, which an explicit method cannot impose", law.span, hint
        )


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
