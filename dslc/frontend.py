"""From the text of a .mod file to its description and its kernels."""

from typing import NamedTuple

from ranvier.dslc.diagnostics import ModelError, Source
from ranvier.dslc.ir.kernel import Kernel
from ranvier.dslc.ir.mechanism import Description
from ranvier.dslc.passes.describe import describe
from ranvier.dslc.passes.lower import lower, with_unset_locals_zero
from ranvier.dslc.passes.module import Module
from ranvier.dslc.passes.resolve import resolve
from ranvier.dslc.syntax import tree
from ranvier.dslc.syntax.parser import Includer, parse


class Lowered(NamedTuple):
    description: Description
    kernels: dict[str, Kernel]


def analyse(source: Source, nodes: list[tree.Node], forward_euler: bool = False) -> tuple[Module, dict[str, Kernel]]:
    """A parsed file's names and kernels. Locals that are read before they are set are still there as variables."""
    if not nodes:
        raise ModelError(f"{source.name} holds no mechanism", hint="a .mod file starts with `NEURON { SUFFIX name }`")
    try:
        module = resolve(source, nodes)
        module.forward_euler = forward_euler
        return module, lower(module)
    except RecursionError:
        raise ModelError(f"{source.name} nests its calls and blocks too deeply", hint="flatten some of them") from None


def conclude(module: Module, kernels: dict[str, Kernel]) -> Lowered:
    kernels = {name: with_unset_locals_zero(kernel) for name, kernel in kernels.items()}
    return Lowered(describe(module, kernels), kernels)


def translate(source: Source, include: Includer | None = None, forward_euler: bool = False) -> Lowered:
    """With `forward_euler`, a step adds each state's rate at the step's start times dt, whatever METHOD is named."""
    return conclude(*analyse(source, parse(source, include), forward_euler))
