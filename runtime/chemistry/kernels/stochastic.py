"""The kernels of Gillespie's method: each channel's propensity, and what must be done again after it fires."""

from typing import NamedTuple

from ranvier.dslc.diagnostics import ModelError
from ranvier.dslc.ir.expr import TRUE, ZERO, Expr, select, var
from ranvier.dslc.ir.graph import variables
from ranvier.runtime.chemistry.kernels.plan import Plan
from ranvier.runtime.chemistry.kernels.shaping import ref, regrouped, stage
from ranvier.runtime.chemistry.system import System

# A pool that more propensities than this depend on has one kernel for them, which all of its reactions call.
_MOST_INLINED = 8


class Channel(NamedTuple):
    """One direction of a step. `changes` are by the position of the state."""

    name: str
    propensity: Expr
    changes: dict[int, float]


def channels(system: System) -> list[Channel]:
    hint = "use the deterministic method"
    for rule in system.names.derivatives.values():
        raise ModelError(f"Gillespie's method cannot follow the rate rule for `{rule.target}`", hint=hint)
    found = []
    for step in system.discrete_steps:
        amounts = system.changes(step)
        for pool, amount in amounts.items():
            if amount.op != "const" or not amount.value.is_integer():
                raise ModelError(f"`{step.name}` does not change `{pool}` by a fixed, whole number", hint=hint)
        for sign, rate in ((1, step.forward), (-1, step.backward)):
            if rate is not ZERO and amounts:
                possible = TRUE
                for pool, amount in amounts.items():
                    if sign * amount.value < 0:
                        possible &= system.slot(pool) >= abs(amount.value)
                changes = {system.position[pool]: sign * amount.value for pool, amount in amounts.items()}
                found.append(Channel(step.name, select(possible, rate, 0), changes))
    return found


def add_kernels(plan: Plan) -> None:
    found, states = channels(plan.system), plan.states
    rates = plan.constants.hoisted(regrouped(plan.smooth([channel.propensity for channel in found]), states))
    readers: dict[Expr, list[int]] = {state: [] for state in states}
    for number, rate in enumerate(rates):
        for leaf in map(var, variables([rate])):
            readers.get(leaf, []).append(number)
    shared = {k for k, state in enumerate(states) if len(readers[state]) > _MOST_INLINED}
    for k in sorted(shared):
        plan.kernels[f"refresh{k}"] = [{ref("propensity", j): rates[j] for j in readers[states[k]]}]
    for number, channel in enumerate(found):
        plan.kernels[f"fire{number}"] = [
            {states[k].value: states[k] + change for k, change in channel.changes.items()},
            {ref("propensity", j): rates[j] for k in channel.changes if k not in shared for j in readers[states[k]]},
            *(f"refresh{k}" for k in channel.changes if k in shared),
        ]
    plan.kernels["rates"] = [stage("propensity", rates)]
    plan.facts["channels"] = len(found)
