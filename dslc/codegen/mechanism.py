"""Lay out a mechanism's block, and emit all of its kernels."""

from collections.abc import Iterable

from ranvier.dslc.abi import Interface
from ranvier.dslc.codegen.control_flow import Unit
from ranvier.dslc.codegen.kernels import emit_formulas, emit_kernel
from ranvier.dslc.codegen.target import Target
from ranvier.dslc.ir.expr import Ref
from ranvier.dslc.ir.graph import postorder, variables
from ranvier.dslc.ir.kernel import VOLTAGE, Kernel, Program, instance
from ranvier.dslc.ir.mechanism import Description
from ranvier.dslc.passes.tabulate import switches


def _names(refs: Iterable[Ref], *spaces: str) -> list[str]:
    return list(dict.fromkeys(ref.name for ref in refs if ref.space in spaces))


def _full_names(refs: Iterable[Ref]) -> list[str]:
    return list(dict.fromkeys(":".join(ref) for ref in refs))


def _origins(program: Program, refs: list[Ref]) -> list[Ref]:
    for name in ("prepare", "initial"):
        stores = program.kernels.get(name, Kernel()).stores
        refs = [origin for ref in refs for origin in (variables([stores[ref]]) if ref in stores else [ref])]
    return refs


def emit_mechanism(
    description: Description, program: Program, target: Target, width: int, extra: Iterable[str] = ()
) -> tuple[Interface, str]:
    """The block's layout and LLVM's text. `extra` are fields that the engine wants, whether or not the code does."""
    kernels = program.kernels
    inputs = (
        [VOLTAGE.value, *(ref for ref in variables(program.table) if ref != VOLTAGE.value)] if program.table else []
    )
    reads = [*(ref for kernel in kernels.values() for ref in kernel.reads), *inputs]
    stores = [ref for kernel in kernels.values() for ref in (*kernel.stores, *kernel.sums)]
    refs = [*map(instance, (*description.states, *description.parameters, *extra)), *reads, *stores]
    effects = postorder(effect for kernel in kernels.values() for effect in kernel.effects)
    interface = Interface(
        width=width,
        fields=_names(refs, "instance"),
        steady=list(program.steady),
        globals=_names([*(Ref("global", name) for name in description.globals), *refs], "global"),
        arrays=_names(refs, "membrane", "peer"),
        sites=[list(site) for site in dict.fromkeys(found.value for found in effects if found.op == "effect")],
        reads=_full_names(reads),
        writes={name: _full_names([*kernel.stores, *kernel.sums]) for name, kernel in kernels.items()},
        table_entries=len(program.table),
        table_switches=len(switches(program.table)),
        table_inputs=_full_names(inputs),
        table_origins=_full_names(_origins(program, inputs[1:])),
    )
    unit = Unit(target)
    if program.table:
        emit_formulas(unit, width, inputs, [*program.table, *switches(program.table)])
    for name, kernel in kernels.items():
        emit_kernel(unit, interface, name, kernel, scattered=description.kind not in ("density", "voltage"))
    return interface, str(unit.module)
