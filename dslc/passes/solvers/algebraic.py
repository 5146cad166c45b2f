"""LINEAR and NONLINEAR blocks, which are solved for the states that their equations name."""

from ranvier.dslc.diagnostics import ModelError
from ranvier.dslc.ir.calculus import is_affine
from ranvier.dslc.ir.control import pivoted_solve
from ranvier.dslc.ir.expr import Expr, Ref
from ranvier.dslc.ir.graph import dependents, postorder
from ranvier.dslc.passes.equations import residuals, run_system
from ranvier.dslc.passes.execution import Execution
from ranvier.dslc.passes.solvers.newton import Problem, find_root
from ranvier.dslc.passes.solvers.system import require_solvable, unknowns
from ranvier.dslc.syntax import tree


def linear(run: Execution, block: tree.Routine) -> None:
    """As in NEURON, the block runs once, before the solve: its other statements see the states as they were."""
    symbols = _candidates(run, block)
    run_system(run, block, symbols=symbols)
    problem = _problem(run, block, symbols)
    run.substitute({symbol: run[state] for state, symbol in symbols.items()})
    if not is_affine(problem.residuals, problem.symbols):
        raise ModelError(f"`{block.name}` is not linear in its states", block.span, "make it a NONLINEAR block")
    if problem.states:
        find_root(run, problem)


def nonlinear(run: Execution, block: tree.Routine) -> None:
    """The whole block is a function of the unknowns."""
    symbols = _candidates(run, block)
    with run.trial():
        run.values |= symbols
        run_system(run, block)
        problem = _problem(run, block, symbols)
    if problem.states:
        find_root(run, problem)
    run_system(run, block)  # so that what the block assigns agrees with the new states


def _candidates(run: Execution, block: tree.Routine) -> dict[Ref, Expr]:
    """A symbol for each state that may be an unknown."""
    equations: list[tree.Node] = [node for node in tree.walk(block) if isinstance(node, tree.Equation)]
    named = {node.name for node in tree.walk(*(block.unknowns or equations or [block])) if isinstance(node, tree.Name)}
    states = [ref for state in run.module.having("state") if state.name in named for ref in state.refs]
    return dict(zip(states, unknowns(run, states), strict=True))


def _problem(run: Execution, block: tree.Routine, candidates: dict[Ref, Expr]) -> Problem:
    """The equations that have just been run."""
    found = residuals(run, block.span)
    present = set(postorder(found))
    states = [state for state, symbol in candidates.items() if symbol in present]
    symbols = [candidates[state] for state in states]
    require_solvable(states, block.span)
    hint = f"its unknowns are {', '.join(state.name for state in states) or 'STATEs, and it names none'}"
    if len(found) != len(states):
        raise ModelError(f"`{block.name}` has {len(found)} equations for {len(states)} states", block.span, hint)
    varying = dependents(found, symbols)
    for number, residual in enumerate(found, 1):
        if residual not in varying:
            raise ModelError(f"equation {number} of `{block.name}` names no unknown", block.span, hint)
    return Problem(states, symbols, found, pivoted_solve, block.span)
