"""The order of the passes between a mechanism's kernels and the program that is compiled."""

from collections.abc import Callable, Mapping

from ranvier.dslc.ir.control import Site, effect
from ranvier.dslc.ir.expr import Expr, Ref, const, node, var
from ranvier.dslc.ir.functions import not_finite
from ranvier.dslc.ir.graph import postorder, rewrite
from ranvier.dslc.ir.kernel import Kernel, Program, instance, membrane
from ranvier.dslc.ir.mechanism import Description
from ranvier.dslc.options import Options
from ranvier.dslc.passes.hoist import hoist, steady_variables
from ranvier.dslc.passes.prune import prune
from ranvier.dslc.passes.relax import exact_nodes, fuse_multiply_adds, multiply_by_reciprocals
from ranvier.dslc.passes.shorten import shorten
from ranvier.dslc.passes.solvers.explicit import PADE
from ranvier.dslc.passes.tabulate import tabulate

_ONCE = ("initial", "connect")


def always_kept(description: Description, kernels: Mapping[str, Kernel]) -> list[Ref]:
    """The fields that the engine or the user may read at any time."""
    stored = (ref for kernel in kernels.values() for ref in kernel.stores)
    diffusion = [ref for ref in stored if ref.name.startswith(("%diffusion.", "%volume."))]
    return [*map(instance, (*description.states, *description.parameters)), *diffusion]


def optimise(description: Description, kernels: Mapping[str, Kernel], options: Options) -> Program:
    """What is observed has no say in how the rest is computed, so that a probe never changes a result."""
    settled = {PADE: const(options.pade)}
    plain = {name: kernel.transformed(lambda roots: rewrite(roots, settled)) for name, kernel in kernels.items()}
    kept = always_kept(description, plain)
    # A state that no block changes can still be set between runs, and should not cost a table when it is.
    steady = steady_variables(plain, {*options.driven, *description.states})
    fast = prune(plain, kept)
    table: tuple[Expr, ...] = ()
    if options.tables and "states" in fast:
        fast["states"], table = tabulate(fast["states"], steady)
    repeated = [name for name in fast if name not in _ONCE]

    def assigned() -> list[Expr]:
        stores = (item for name in repeated for item in fast[name].stores.items())
        kept = [value for ref, value in stores if ref.space == "instance" and ref.name not in description.states]
        return kept + _resting_points(fast)

    def apply(change: Callable[[list[Expr]], list[Expr]]) -> None:
        nonlocal table
        new = iter(change([*(root for name in repeated for root in fast[name].roots), *table]))
        for name in repeated:
            fast[name] = fast[name].transformed(lambda roots: [next(new) for _ in roots])
        table = tuple(new)

    def hoisted(roots: list[Expr]) -> list[Expr]:
        roots, fast["prepare"] = hoist(roots, steady)
        return roots

    if currents := fast.get("currents"):
        exact = exact_nodes(currents.roots, [*assigned(), *currents.stores.values()])
        sums = dict(zip(currents.sums, shorten([*currents.sums.values()], steady, exact), strict=True))
        fast["currents"] = Kernel(currents.stores, sums, currents.effects)
    apply(lambda roots: multiply_by_reciprocals(roots, steady, assigned()))
    apply(hoisted)
    apply(lambda roots: fuse_multiply_adds(roots, assigned()))
    for name, full in prune(plain, [*kept, *map(instance, options.observed)]).items():
        known = fast.get(name, Kernel())
        fast[name] = _checked(description, Kernel({**full.stores, **known.stores}, known.sums, known.effects))
    read = (ref for name in repeated for ref in fast[name].reads if ref.space == "instance")
    fixed = tuple(dict.fromkeys(ref.name for ref in read if steady(ref)))
    return Program({name: kernel for name, kernel in fast.items() if kernel}, table, fixed)


def _resting_points(kernels: Mapping[str, Kernel]) -> list[Expr]:
    """The values that states start from and are stepped towards by hand. One is at rest only if no bit differs."""
    starts, stepped = kernels.get("initial", Kernel()).stores, set(postorder(kernels.get("states", Kernel()).roots))
    return [value for ref, value in starts.items() if node("sub", value, var(ref)) in stepped]


def _checked(description: Description, kernel: Kernel) -> Kernel:
    """The kernel, stopping the run at once if it makes a state, a concentration or a current NaN or infinite."""
    stores = [
        value for ref, value in kernel.stores.items() if ref.space == "membrane" or ref.name in description.states
    ]
    sums = [kernel.sums[ref] for ref in map(membrane, ("current", "conductance")) if ref in kernel.sums]
    watched = [value for value in dict.fromkeys([*stores, *sums]) if value.op != "var"]
    check = effect(Site("not_finite", "current" if sums else ""), not_finite(*watched))
    return Kernel(kernel.stores, kernel.sums, (*kernel.effects, check)).transformed(list)
