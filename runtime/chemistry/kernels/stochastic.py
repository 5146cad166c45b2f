"""The kernels of Gillespie's method: each channel's propensity, and what must be done again after it fires."""

from collections.abc import Sequence
from typing import NamedTuple

from ranvier.dslc.diagnostics import ModelError
from ranvier.dslc.ir.expr import TRUE, ZERO, Expr, select, var
from ranvier.dslc.ir.functions import total
from ranvier.dslc.ir.graph import cost, variables
from ranvier.runtime.chemistry.kernels.plan import CHOICE, LEAST, Plan
from ranvier.runtime.chemistry.kernels.shaping import Stage, at, regrouped
from ranvier.runtime.chemistry.system import System

# A pool that more propensities than this depend on has one kernel for them, which all of its reactions call.
_MOST_INLINED = 12
# With so few and such cheap propensities, doing all of them takes less time than one wrongly guessed branch.
_MOST_MASKED, _CHEAP = 8, 60


class Channel(NamedTuple):
    """One direction of a step. `changes` are by the position of the state."""

    name: str
    propensity: Expr
    changes: dict[int, float]


def _factors(product: Expr) -> list[Expr]:
    found = [product]
    for current in found:
        found += [arg for arg in current.args[: {"mul": 2, "div": 1}.get(current.op, 0)] if arg not in found]
    return found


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
                    lacking_stops_it = abs(amount.value) == 1 and system.slot(pool) in _factors(rate)
                    if sign * amount.value < 0 and not lacking_stops_it:
                        possible &= system.slot(pool) >= abs(amount.value)
                changes = {system.position[pool]: sign * amount.value for pool, amount in amounts.items()}
                found.append(Channel(step.name, select(possible, rate, 0), changes))
    return found


class _SumTree:
    """The propensities as the leaves of a binary tree of sums. A sum is added up anew, so no rounding builds up."""

    def __init__(self, plan: Plan, rates: list[Expr]) -> None:
        self.plan, self.rates = plan, rates
        self.leaves = [at("propensity", k) for k in range(len(rates))]
        self.parents: dict[Expr, Expr] = {}
        # Zeros make up two leaves, so that there is always the root `sum[0]`.
        self._grow([*self.leaves, ZERO, ZERO][: max(2, len(rates))])

    def _grow(self, leaves: list[Expr]) -> Expr:
        if len(leaves) == 1:
            return leaves[0]
        forks, middle = self.plan.forks, len(leaves) // 2
        node = at("sum", len(forks))
        forks[node] = ZERO, ZERO
        forks[node] = self._grow(leaves[:middle]), self._grow(leaves[middle:])
        self.parents |= dict.fromkeys(forks[node], node)
        return node

    def refreshed(self, stale: Sequence[int], least: Expr) -> list[Stage | str]:
        """Works out these propensities and the sums above them, and lowers `least` to the least of them."""
        above = {at("sum", 0)}
        for node in (self.leaves[k] for k in stale):
            least = select(node < least, node, least)
            while (node := self.parents[node]) not in above:
                above.add(node)
        order = sorted(above, key=lambda node: -int(node.value.name))
        sums = ({node.value: total(self.plan.forks[node])} for node in order)
        return [{self.leaves[k].value: self.rates[k] for k in stale}, *sums, {LEAST: least}]


def _without_branches(plan: Plan, tree: _SumTree, found: list[Channel]) -> list[Stage | str]:
    """Fires the channel at CHOICE by masks, and works out every propensity again."""

    def change(state: int, node: Expr, offset: Expr) -> Expr:
        if node in plan.forks:
            left, right = plan.forks[node]
            return select(var(CHOICE) < offset + left, change(state, left, offset), change(state, right, offset + left))
        return ZERO if node is ZERO else select(node > 0, found[int(node.value.name)].changes.get(state, 0), 0)

    moves = {state.value: state + change(k, at("sum", 0), ZERO) for k, state in enumerate(plan.states)}
    return [moves, *tree.refreshed(range(len(found)), ZERO)]


def add_kernels(plan: Plan) -> None:
    found, states = channels(plan.system), plan.states
    rates = plan.constants.hoisted(regrouped(plan.smooth([channel.propensity for channel in found]), states))
    tree = _SumTree(plan, rates)
    plan.kernels["rates"] = tree.refreshed(range(len(rates)), ZERO)
    if len(rates) <= _MOST_MASKED and cost(rates) <= _CHEAP:
        plan.kernels["fire"] = _without_branches(plan, tree, found)
        return
    readers: dict[Expr, list[int]] = {state: [] for state in states}
    for number, rate in enumerate(rates):
        for leaf in map(var, variables([rate])):
            readers.get(leaf, []).append(number)
    shared = {k for k, state in enumerate(states) if len(readers[state]) > _MOST_INLINED}
    for k in sorted(shared):
        plan.kernels[f"refresh{k}"] = tree.refreshed(readers[states[k]], var(LEAST))
    for number, channel in enumerate(found):
        stale = sorted({j for k in channel.changes if k not in shared for j in readers[states[k]]})
        plan.kernels[f"fire{number}"] = [
            {states[k].value: states[k] + change for k, change in channel.changes.items()},
            *tree.refreshed(stale, ZERO),
            *(f"refresh{k}" for k in channel.changes if k in shared),
        ]
