"""Summarise a lowered mechanism for the catalogue, and warn of what its kernels give away."""

from collections.abc import Mapping

from ranvier.dslc.diagnostics import ModelError
from ranvier.dslc.ir.calculus import at_zero, is_affine
from ranvier.dslc.ir.expr import ZERO, Ref, var
from ranvier.dslc.ir.graph import postorder, variables
from ranvier.dslc.ir.kernel import Kernel, instance, membrane
from ranvier.dslc.ir.mechanism import Description, Field
from ranvier.dslc.passes.diffusion import is_coefficient
from ranvier.dslc.passes.module import Module
from ranvier.dslc.passes.prune import prune


def describe(module: Module, kernels: Mapping[str, Kernel]) -> Description:
    states = [ref for state in module.having("state") for ref in state.refs]
    stored = {ref for kernel in kernels.values() for ref in kernel.stores}
    parameters = [ref for parameter in module.having("parameter") for ref in parameter.refs]
    live = prune(kernels, [*states, *parameters, instance(module.output), *filter(is_coefficient, stored)])
    reads = {ref for kernel in live.values() for ref in kernel.reads}
    _check_noise(module, kernels)
    _warn_of_unassigned(module, reads, stored)
    _warn_of_shared(module, live)

    def fields(role: str) -> dict[str, Field]:
        return {element: variable.field for variable in module.having(role) for element in variable.elements}

    used = {ref.name for kernel in kernels.values() for ref in kernel.reads}
    receive = module.routines.get("NET_RECEIVE")
    effects = [found for kernel in live.values() for found in postorder(kernel.effects) if found.op == "effect"]
    starts = live.get("initial", Kernel()).stores
    baked = variables(value for ref, value in starts.items() if ref.space == "instance" and ref not in states)
    return Description(
        name=module.name,
        kind=module.kind,
        written_for=module.written_for,
        globals=fields("global"),
        parameters=fields("parameter"),
        states=fields("state"),
        assigned=fields("assigned"),
        ions=module.ions,
        currents=list(module.currents),
        electrode_currents=[name for name, arrays in module.currents.items() if "electrode" in arrays],
        pointers=[name for name in fields("pointer") if f"%pointer.{name}" in used or name in module.controls],
        tables=module.tables,
        diffusing=[ref.name for ref in states if instance(f"%diffusion.{ref.name}") in stored],
        event_arguments=[parameter.name for parameter in receive.parameters] if receive else None,
        baked_parameters=[ref.name for ref in baked if ref.name in fields("parameter") | fields("global")],
        linear=_adds_up(live, states) and not (module.type or module.collects or any(map(is_coefficient, stored))),
        post_events="POST_EVENT" in module.routines,
        emits_spikes=any(found.value.kind == "spike" for found in effects),
        type=module.type,
        output=module.output,
        controls=module.controls,
        collects=module.collects,
        warnings=list(module.warnings),
    )


def _check_noise(module: Module, kernels: Mapping[str, Kernel]) -> None:
    for ref in (ref for kernel in kernels.values() for ref in kernel.reads if ref.space == "noise"):
        hint = "use it in a DERIVATIVE block, and SOLVE that with `METHOD stochastic`"
        raise ModelError(f"the white noise `{ref.name}` has no value here", module.first_reads.get(ref), hint)


def _warn_of_unassigned(module: Module, reads: set[Ref], stored: set[Ref]) -> None:
    """NEURON's files leave some ASSIGNED variables for the user's script to set. Those become parameters."""
    for variable in module.having("assigned"):
        read = [ref for ref in variable.refs if ref in reads]
        if read and variable.ion is None and stored.isdisjoint(variable.refs):
            variable.role = "parameter"
            span = module.first_reads.get(read[0], variable.span)
            hint = "it is 0 unless it is given as a parameter; if that is meant, declare it under PARAMETER"
            module.warn(f"`{variable.name}` is read here but never assigned", span, hint)


def _same_everywhere(ref: Ref) -> bool:
    return ref.space in ("global", "clock") or ref == membrane("celsius")


def _warn_of_shared(module: Module, live: Mapping[str, Kernel]) -> None:
    """A GLOBAL that carries a changing value from one block to another may be meant for all instances to share."""
    repeated = [kernel for name, kernel in live.items() if name != "initial"]
    stores = [(ref, value) for kernel in repeated for ref, value in kernel.stores.items() if ref.space == "instance"]
    changing = {ref.name for ref, value in stores if not all(map(_same_everywhere, variables([value])))}
    for variable in module.having("assigned", "global"):
        if (variable.shared or variable.role == "global") and changing.intersection(variable.elements):
            span = module.first_reads.get(variable.refs[0], variable.span)
            message = f"`{variable.name}` is read before it is written; each instance has its own, where NEURON has one"
            module.warn(message, span, "declare it RANGE; to share a value between instances, use a POINTER")


def _adds_up(live: Mapping[str, Kernel], states: list[Ref]) -> bool:
    """Whether two instances behave as one that has the sum of their states and takes the events of both."""
    symbols = [var(ref) for ref in states]
    for name, kernel in live.items():
        changes = {ref: value for ref, value in kernel.stores.items() if name != "initial" or ref in states}
        hidden = any(ref.name.startswith(("%cell", "%pointer", "%table")) for ref in kernel.reads)
        if hidden or kernel.effects or name == "post_event" or not set(states).issuperset(changes):
            return False
        values = [*changes.values(), *kernel.sums.values()]
        if name == "receive":
            # Each must be `state + (something that no state affects)`.
            steps = [
                value.args[1] if value.op in ("add", "sub") and value.args[0] is var(ref) else var(ref)
                for ref, value in changes.items()
            ]
            if not set(states).isdisjoint(variables(steps)):
                return False
        elif not is_affine(values, symbols) or any(rest is not ZERO for rest in at_zero(values, symbols)):
            return False
    return True
