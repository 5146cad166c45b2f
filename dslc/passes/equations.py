"""The statements that make up a system of equations. Reactions become rates of change by mass action.

They leave their results among the execution's values, so that branches around them merge like any others:
`rate` and `volume` by state, and the residual of each `equation` by its number.
"""

from collections.abc import Mapping

from ranvier.dslc.diagnostics import ModelError, Span, nearest
from ranvier.dslc.ir.calculus import times
from ranvier.dslc.ir.expr import ZERO, Expr, Ref, const
from ranvier.dslc.ir.functions import power, total
from ranvier.dslc.ir.kernel import instance
from ranvier.dslc.passes.execution import Conservation, Execution, Handler, Integrator, System
from ranvier.dslc.passes.expressions import fixed_place, read
from ranvier.dslc.passes.module import Variable
from ranvier.dslc.syntax import tree

DIFFUSION = "%diffusion."
_EQUATIONS = Ref("scratch", "%equations")


def _require(run: Execution, node: tree.Node, what: str, *blocks: str) -> None:
    if run.block not in blocks:
        hint = f"move it to a {blocks[0]} block, and SOLVE that"
        raise ModelError(f"{what} cannot stand in {run.block}", node.span, hint)


def _is_state(variable: Variable) -> bool:
    return variable.role == "state" or (variable.ion is not None and variable.ion[1] == "diffusive")


def _state(run: Execution, name: tree.Name) -> Ref:
    if not _is_state(run.lookup(name)):
        raise ModelError(f"`{name.name}` is not a STATE", name.span, "declare it in the STATE block")
    return fixed_place(run, name)


def _derivative(run: Execution, node: tree.Derivative) -> None:
    _require(run, node, "a differential equation", "DERIVATIVE")
    state = _state(run, node.target)
    if run.system.integrate:
        run.system.integrate(node, state)
    else:
        run[Ref("rate", state.name)] = run.number(node.value)


def _mass_action(run: Execution, rate: tree.Node | None, side: tuple[tree.Species, ...]) -> Expr:
    if rate is None:
        return ZERO
    flux = run.number(rate)
    for species in side:
        flux *= power(read(run, species.name), species.count)
    return flux


def _flow(run: Execution, changes: dict[Ref, float], forward: Expr, backward: Expr) -> None:
    for state, count in changes.items():
        run[Ref("rate", state.name)] += times(const(count), forward - backward)
    run.system.stoichiometry.append(changes)
    run[Ref("scratch", "f_flux")], run[Ref("scratch", "b_flux")] = forward, backward


def _reaction(run: Execution, node: tree.Reaction) -> None:
    _require(run, node, "a reaction", "KINETIC")
    changes: dict[Ref, float] = {}
    for sign, side in ((-1, node.reactants), (1, node.products)):
        for species in side:
            if _is_state(run.lookup(species.name)):
                state = fixed_place(run, species.name)
                changes[state] = changes.get(state, 0) + sign * species.count
    _flow(
        run, changes, _mass_action(run, node.forward, node.reactants), _mass_action(run, node.backward, node.products)
    )


def _flux(run: Execution, node: tree.Flux) -> None:
    _require(run, node, "a flux", "KINETIC")
    _flow(run, {_state(run, node.species): 1}, run.number(node.rate), ZERO)


def _conserve(run: Execution, node: tree.Conserve) -> None:
    _require(run, node, "CONSERVE", "KINETIC")
    if run.guard is not run.system.guard:
        raise ModelError("CONSERVE cannot depend on a condition", node.span, "move it out of the `if`")
    counts: dict[Ref, float] = {}
    fixed = [term for term in node.terms if not _is_state(run.lookup(term.name))]
    for term in node.terms:
        if term not in fixed:
            state = fixed_place(run, term.name)
            counts[state] = counts.get(state, 0) + term.count
    amount = run.number(node.total) - total(term.count * read(run, term.name) for term in fixed)
    run.system.conservations.append(Conservation(counts, amount, node.span))


def _compartment(run: Execution, node: tree.Compartment) -> None:
    _require(run, node, "this statement", "KINETIC")
    for name in node.species:
        variable = run.module.variables.get(name.name)
        if variable is None:
            hint = nearest(name.name, (state.name for state in run.module.having("state")))
            run.module.warn(f"`{name.name}` is not declared, and so is ignored here", name.span, hint)
        if variable is None or not _is_state(variable):
            continue  # NEURON's files also list constant concentrations here, to satisfy its unit checker
        for index, state in enumerate(variable.refs if name.index is None else [fixed_place(run, name)]):
            with run.scope():
                if node.counter:
                    run.declare(node.counter, const(index))
                size = run.number(node.size)
            run[instance(DIFFUSION + state.name) if node.diffusion else Ref("volume", state.name)] = size


def _equation(run: Execution, node: tree.Equation) -> None:
    _require(run, node, "an equation", "LINEAR", "NONLINEAR")
    number = run[_EQUATIONS]
    if number.op != "const":
        raise ModelError("the number of equations before this one depends on a condition", node.span)
    present = {state: run[state] for state in run.system.symbols}
    run.values |= run.system.symbols
    run[Ref("equation", str(int(number.value)))] = run.number(node.left) - run.number(node.right)
    run.values |= present
    run[_EQUATIONS] = number + 1


def residuals(run: Execution, span: Span) -> list[Expr]:
    """The left side less the right of each equation that has been run."""
    number = run[_EQUATIONS]
    if number.op != "const":
        raise ModelError("the number of equations depends on a condition", span, "give each branch as many")
    return [run[Ref("equation", str(k))] for k in range(int(number.value))]


def run_system(
    run: Execution, block: tree.Routine, integrate: Integrator | None = None, symbols: Mapping[Ref, Expr] | None = None
) -> None:
    """Run a block of equations from a clean slate."""
    for ref in [ref for ref in run.values if ref.space in ("rate", "volume", "equation") or ref == _EQUATIONS]:
        del run.values[ref]
    outer, run.block = run.block, block.kind
    run.system = System(run.guard, [], [], integrate, symbols or {})
    run.run_block(block)
    run.block = outer


HANDLERS: dict[type, Handler] = {
    tree.Derivative: _derivative,
    tree.Reaction: _reaction,
    tree.Flux: _flux,
    tree.Conserve: _conserve,
    tree.Compartment: _compartment,
    tree.Equation: _equation,
}
