"""Methods that solve a system: backward Euler, and steady states."""

from collections.abc import Sequence
from functools import partial

from ranvier.dslc.diagnostics import ModelError
from ranvier.dslc.ir.calculus import is_affine
from ranvier.dslc.ir.control import pivoted_solve
from ranvier.dslc.ir.expr import ZERO, Expr, Ref
from ranvier.dslc.ir.functions import call, minimum, total
from ranvier.dslc.ir.kernel import DT
from ranvier.dslc.passes.equations import run_system
from ranvier.dslc.passes.execution import Execution
from ranvier.dslc.passes.solvers.elimination import conservation_laws, reduced_rows, sparse_solve
from ranvier.dslc.passes.solvers.newton import Matrix, Problem, find_root, iterate, jacobian
from ranvier.dslc.passes.solvers.system import Rates, changing_states, rates_at, require_solvable, unknowns
from ranvier.dslc.syntax import tree

# The search for a steady state takes backward Euler steps that grow from the first to the last, in ms.
_FIRST_STEP, _GROWTH, _LAST_STEP, _GROWING_STEPS = 1e-3, 4, 1e9, 22


def _amount(system: Rates, counts: Sequence[float], values: Sequence[Expr]) -> Expr:
    terms = zip(counts, system.volumes, values, strict=True)
    return total(float(count) * volume * x for count, volume, x in terms if count)


def _stated_laws(system: Rates, states: list[Ref], symbols: list[Expr]) -> dict[int, Expr]:
    """The residual of each CONSERVE, under the equation that it replaces: that of its last state, as in NEURON."""
    replaced: dict[int, Expr] = {}
    for law in system.conservations:
        free = [states.index(state) for state in law.counts if states.index(state) not in replaced]
        if not free:
            raise ModelError("this CONSERVE has no state that is not fixed already", law.span, "remove it")
        replaced[free[-1]] = _amount(system, [law.counts.get(state, 0) for state in states], symbols) - law.total
    return replaced


def _implied_laws(system: Rates, states: list[Ref], symbols: list[Expr], start: list[Expr]) -> dict[int, Expr]:
    """The residuals that keep, at its starting value, each total that the reactions conserve and no CONSERVE sets."""
    if not system.stoichiometry:
        return {}
    stated = _stated_laws(system, states, symbols)
    known: list[Sequence[float]] = [[law.counts.get(state, 0) for state in states] for law in system.conservations]
    reactions = [[changes.get(state, 0) for state in states] for changes in system.stoichiometry]
    order = sorted(range(len(states)), key=lambda k: k in stated)  # so that the stated laws' states come out free
    laws = conservation_laws([[reaction[k] for k in order] for reaction in reactions], len(states))
    found = {}
    for free, law in laws.items():
        counts = [float(law[order.index(k)]) for k in range(len(states))]
        if order[free] not in stated and len(reduced_rows([*known, counts])) > len(reduced_rows(known)):
            known.append(counts)
            found[order[free]] = _amount(system, counts, symbols) - _amount(system, counts, start)
    return found


def backward_euler(run: Execution, block: tree.Routine) -> None:
    if states := changing_states(run, block):
        require_solvable(states, block.span)
        symbols = unknowns(run, states)
        system = rates_at(run, block, states, symbols)
        laws = _stated_laws(system, states, symbols)
        rows = zip(states, symbols, system.rates, system.volumes, strict=True)
        steps = [volume * (1 / DT) * (x - run[state]) - rate for state, x, rate, volume in rows]
        equations = [laws.get(k, step) for k, step in enumerate(steps)]
        solver = partial(sparse_solve, last=laws, spend=partial(run.spend, span=block.span))
        problem = Problem(states, symbols, equations, solver, block.span)
        find_root(run, problem, positive=block.kind == "KINETIC")
    run_system(run, block)  # so that what the block assigns agrees with the new states


def steady_state(run: Execution, block: tree.Routine) -> None:
    """Follow the system to where it settles, whatever the time step. Conserved totals are held exactly."""
    if states := changing_states(run, block):
        require_solvable(states, block.span)
        symbols = unknowns(run, states)
        system = rates_at(run, block, states, symbols)
        start = [run[state] for state in states]
        laws = _stated_laws(system, states, symbols) | _implied_laws(system, states, symbols, start)
        equations = [laws.get(k, -rate) for k, rate in enumerate(system.rates)]
        slopes = jacobian(run, equations, symbols, block.span)

        def matrix_at(count: Expr) -> Matrix:
            inertia = 1 / minimum(_FIRST_STEP * call("pow", _GROWTH, count), _LAST_STEP)
            return [
                [
                    entry + (inertia * system.volumes[i] if i == j and i not in laws else ZERO)
                    for j, entry in enumerate(row)
                ]
                for i, row in enumerate(slopes)
            ]

        problem = Problem(states, symbols, equations, pivoted_solve, block.span)
        positive = block.kind == "KINETIC" and not is_affine(equations, symbols)
        iterate(run, problem, matrix_at, positive=positive, fewest=_GROWING_STEPS, most=400)
    run_system(run, block)
