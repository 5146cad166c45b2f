"""LONGITUDINAL_DIFFUSION: INITIAL works out each state's coefficient and volume, and the engine does the rest."""

from dataclasses import replace

from ranvier.dslc.diagnostics import ModelError
from ranvier.dslc.ir.expr import Ref
from ranvier.dslc.ir.graph import variables
from ranvier.dslc.ir.kernel import Kernel, instance
from ranvier.dslc.passes.equations import DIFFUSION, run_system
from ranvier.dslc.passes.execution import Execution
from ranvier.dslc.passes.module import Module
from ranvier.dslc.syntax import tree

_VOLUME = "%volume."
# `live` is read by every loop.
_FIXED = ("celsius", "diam", "area", "dt", "live")


def is_coefficient(ref: Ref) -> bool:
    return ref.name.startswith((DIFFUSION, _VOLUME))


def _statements(block: tree.Routine) -> list[tree.Compartment]:
    return [node for node in tree.walk(block) if isinstance(node, tree.Compartment) and node.diffusion]


def _blocks(module: Module) -> list[tree.Routine]:
    code = tree.walk(module.routines["BREAKPOINT"]) if "BREAKPOINT" in module.routines else ()
    solved = [module.routines.get(node.block.name) for node in code if isinstance(node, tree.Solve)]
    return [block for block in solved if block and _statements(block)]


def set_coefficients(run: Execution) -> None:
    for block in _blocks(run.module):
        with run.trial():
            run_system(run, block)
            found = {ref: value for ref, value in run.values.items() if ref.name.startswith(DIFFUSION)}
            states = [ref.name.removeprefix(DIFFUSION) for ref in found]
            found |= {instance(_VOLUME + state): run[Ref("volume", state)] for state in states}
        run.values |= found


def with_fixed_coefficients(module: Module, kernels: dict[str, Kernel]) -> dict[str, Kernel]:
    """The kernels, with the coefficients left to INITIAL. One that would change during a run is refused."""
    if not (blocks := _blocks(module)):
        return kernels
    changing = {ref for name, kernel in kernels.items() if name != "initial" for ref in kernel.stores}
    stores = kernels["states"].stores
    for ref in variables(value for ref, value in stores.items() if is_coefficient(ref)):
        fixed = ref.space in ("instance", "global") or ref.name in _FIXED
        if not is_coefficient(ref) and (ref in changing or not fixed or ref.name.startswith("%pointer.")):
            message = f"diffusion along the cable cannot depend on `{ref.name}`, which changes during a run"
            raise ModelError(message, _statements(blocks[0])[0].span, "use parameters, `diam` and `celsius` only")
    rest = {ref: value for ref, value in stores.items() if not is_coefficient(ref)}
    return kernels | {"states": replace(kernels["states"], stores=rest)}
