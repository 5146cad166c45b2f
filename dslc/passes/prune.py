"""Drop the stores that nothing will read. Most ASSIGNED variables are scratch, and need no memory at all."""

from collections.abc import Iterable, Mapping

from ranvier.dslc.ir.expr import Ref
from ranvier.dslc.ir.kernel import Kernel


def prune(kernels: Mapping[str, Kernel], wanted: Iterable[Ref]) -> dict[str, Kernel]:
    """The kernels that keep the wanted fields, and whatever those and the membrane depend on, up to date."""
    live = set(wanted)
    while True:
        kept = {}
        for name, kernel in kernels.items():
            stores = {ref: value for ref, value in kernel.stores.items() if ref in live or ref.space != "instance"}
            kept[name] = Kernel(stores, kernel.sums, kernel.effects)
        reads = {ref for kernel in kept.values() for ref in kernel.reads}
        if reads <= live:
            return {name: kernel for name, kernel in kept.items() if kernel}
        live |= reads
