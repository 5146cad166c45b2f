"""Turn the blocks of a file into a kernel for each of the engine's entry points."""

from collections.abc import Callable
from dataclasses import replace

from ranvier.dslc.diagnostics import ModelError
from ranvier.dslc.ir.expr import ZERO, Expr, Ref, const, var
from ranvier.dslc.ir.graph import rewrite
from ranvier.dslc.ir.kernel import EVENT_FLAG, EVENT_TIME, STEP_END, STEP_START, Kernel, instance
from ranvier.dslc.passes import (
    assembly,
    boundary,
    calls,
    conductance,
    diffusion,
    equations,
    events,
    expressions,
    statements,
)
from ranvier.dslc.passes.execution import Execution, Handler
from ranvier.dslc.passes.module import Module
from ranvier.dslc.passes.solvers import forward
from ranvier.dslc.passes.solvers.methods import solve
from ranvier.dslc.syntax import tree

_HANDLERS: dict[type, Handler] = {
    **expressions.HANDLERS,
    **statements.HANDLERS,
    **calls.HANDLERS,
    **equations.HANDLERS,
    **events.HANDLERS,
    tree.Solve: solve,
}
_MIDPOINT = 0.5 * (STEP_START + STEP_END)

_Action = Callable[[Execution], dict[Ref, Expr] | None]


def lower(module: Module) -> dict[str, Kernel]:
    """The kernels, none of them empty. Locals that are read before they are set are still there as variables."""
    written: set[Ref] = set()
    given: set[str] = set()
    while True:
        kernels, assigned = _kernels(module, sorted(written), given)
        stored = {ref for kernel in kernels.values() for ref in kernel.stores}
        untouched = [variable for variable in module.having("assigned") if stored.isdisjoint(variable.refs)]
        unset = {variable.name for variable in untouched if not module.early_reads.keys().isdisjoint(variable.refs)}
        if assigned <= written and unset <= given:
            break
        written, given = written | assigned, given | unset
    if module.forward_euler:
        forward.require_forward(module, kernels)
    return diffusion.with_fixed_coefficients(module, kernels)


def _kernels(module: Module, own_copies: list[Ref], given: set[str]) -> tuple[dict[str, Kernel], set[Ref]]:
    """The kernels, given the GLOBAL parameters that the code assigns; and those that it was seen to assign.

    Each instance keeps its own copy of such a parameter. `given` are ASSIGNED variables that only the user can set.
    """
    assigned: set[Ref] = set()

    def kernel(block: str, time: Expr, action: _Action, initial: bool = False) -> Kernel:
        start = boundary.starting_values(module, time, initial)
        if initial:
            cleared = [variable for variable in module.having("assigned", "state") if variable.name not in given]
            start = {ref: ZERO for variable in cleared for ref in variable.refs} | start
        else:
            start |= {ref: var(instance(ref.name)) for ref in own_copies}
        run = Execution(module, _HANDLERS, block, start)
        start |= assembly.collected_values(run)
        sums = action(run)
        assigned.update(ref for ref, value in run.values.items() if ref.space == "global" and value is not var(ref))
        run.values |= {instance(ref.name): run[ref] for ref in own_copies}
        return boundary.finished(run, initial, sums)

    def blocks(*names: str) -> _Action:
        return lambda run: _run_blocks(run, *names)

    solves, rest = _split_breakpoint(module)
    # With no current to compute, NEURON runs all of BREAKPOINT after the voltage has stepped.
    late = module.written_for == "neuron" and not module.currents

    middle, end = (STEP_START, STEP_START) if module.forward_euler else (_MIDPOINT, STEP_END)

    def step_states(run: Execution) -> None:
        if module.forward_euler:
            forward.step_together(run, solves)
        else:
            run.run_block(solves)
        if late:
            run.run_block(rest)
        diffusion.set_coefficients(run)

    kernels = {
        "initial": kernel("INITIAL", STEP_START, _initialise, initial=True),
        "before_step": kernel("BEFORE STEP", STEP_START, blocks("BEFORE STEP")),
        "before_currents": kernel("BEFORE BREAKPOINT", middle, blocks("BEFORE BREAKPOINT")),
        "currents": kernel("BREAKPOINT", middle, lambda run: None if late else conductance.currents(run, rest)),
        "states": kernel("BREAKPOINT", end, step_states),
        "concentrations": boundary.late_concentrations(module),
        "after_states": kernel("AFTER SOLVE", STEP_END, blocks("AFTER SOLVE")),
    }
    if "NET_RECEIVE" in module.routines:
        kernels["receive"] = kernel("NET_RECEIVE", EVENT_TIME, events.receive)
        kernels["connect"] = kernel("NET_RECEIVE", EVENT_TIME, events.connect)
        kernels["watch"] = kernel("WATCH", STEP_START, events.check_watched)
    if "POST_EVENT" in module.routines:
        kernels["post_event"] = kernel("POST_EVENT", STEP_END, _post_event)
    return {name: found for name, found in kernels.items() if _does_something(module, found)}, assigned


def _does_something(module: Module, kernel: Kernel) -> bool:
    """Whether the kernel does more than copy the ions' values into the mechanism's own names for them."""
    start = boundary.starting_values(module, ZERO, initial=False)
    return bool(kernel.sums or kernel.effects or any(start.get(ref) is not new for ref, new in kernel.stores.items()))


def _run_blocks(run: Execution, *names: str) -> None:
    for name in names:
        if name in run.module.routines:
            run.run_block(run.module.routines[name])


def _initialise(run: Execution) -> None:
    module = run.module
    _run_blocks(run, "CONSTRUCTOR")
    for parameter in module.having("parameter"):
        if any(ref in run.values for ref in parameter.refs):
            message = f"the CONSTRUCTOR sets the parameter `{parameter.name}`"
            raise ModelError(message, module.routines["CONSTRUCTOR"].span, "give it that value as its default")
    _run_blocks(run, "BEFORE INITIAL")
    for state in module.having("state"):
        start = module.variables[f"{state.name}0"]
        if state.ion is None and start.size is None and start.role in ("constant", "global", "parameter", "assigned"):
            value = const(start.field.default) if start.role == "constant" else run[start.refs[0]]
            run.values |= dict.fromkeys(state.refs, value)
    _run_blocks(run, "INITIAL", "AFTER INITIAL")
    diffusion.set_coefficients(run)


def _post_event(run: Execution) -> None:
    """Its argument is the time since the spike, which the engine passes as the event's flag."""
    block = run.module.routines["POST_EVENT"]
    if len(block.parameters) != 1:
        raise ModelError("POST_EVENT takes one argument", block.span, "write `POST_EVENT(time_since_spike)`")
    with run.frame(block.span):
        run.declare(block.parameters[0].name, EVENT_FLAG)
        run.visit(block.body)


def _split_breakpoint(module: Module) -> tuple[tree.Routine, tree.Routine]:
    """BREAKPOINT as two blocks: its SOLVE statements, and the rest."""
    empty = tree.Routine(module.span, "BREAKPOINT", "BREAKPOINT", (), None, tree.Body(module.span, ()))
    block = module.routines.get("BREAKPOINT", empty)
    for node in tree.walk(block):
        if isinstance(node, tree.If | tree.While | tree.From):
            for inner in (found for found in tree.walk(node) if isinstance(found, tree.Solve)):
                message = "a SOLVE in BREAKPOINT runs once every step, as in NEURON, whatever stands around it"
                module.warn(message, inner.span, "move the condition into the block that is solved")
    solves = tuple(node for node in tree.walk(block) if isinstance(node, tree.Solve))
    return replace(block, body=tree.Body(block.span, solves)), replace(block, body=_without_solves(block.body))


def _without_solves(body: tree.Body) -> tree.Body:
    kept = (tree.with_bodies(node, _without_solves) for node in body.statements if not isinstance(node, tree.Solve))
    return replace(body, statements=tuple(kept))


def with_unset_locals_zero(kernel: Kernel) -> Kernel:
    unset = {var(ref): ZERO for ref in kernel.reads if ref.space == "local"}
    return kernel.transformed(lambda roots: rewrite(roots, unset)) if unset else kernel
