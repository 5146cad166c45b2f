"""Find what stays the same from step to step, and compute it once, in the kernel `prepare`."""

from collections.abc import Callable, Collection, Iterable, Mapping

from ranvier.dslc.ir.control import ordered_loops
from ranvier.dslc.ir.expr import CONDITIONS, Expr, Ref, var
from ranvier.dslc.ir.graph import cost, frontier, postorder, rewrite
from ranvier.dslc.ir.kernel import DT, Kernel

_STEADY_MEMBRANE = ("celsius", "diam", "area")
_IMPURE = ("effect", "fetch", "carry", "loop", "solve", "philox")
# Below this cost it is as quick to compute a value as to keep it for each instance.
_WORTH_A_FIELD = 4

Steady = Callable[[Ref], bool]


def steady_variables(kernels: Mapping[str, Kernel], changed_outside: Collection[str]) -> Steady:
    """A test of whether a variable keeps, throughout a run, the value that it has after INITIAL."""
    changing = {ref for name, kernel in kernels.items() if name != "initial" for ref in kernel.stores}

    def steady(ref: Ref) -> bool:
        if ref.space in ("instance", "global"):
            return ref not in changing and ref.name not in changed_outside and "%connections" not in ref.name
        return ref == DT.value or (ref.space == "membrane" and ref.name in _STEADY_MEMBRANE)

    return steady


def functions_of(roots: Iterable[Expr], allowed: Steady) -> set[Expr]:
    """The nodes that are plain arithmetic on constants and the allowed variables."""
    found: set[Expr] = set()
    for current in postorder(roots):
        if (
            allowed(current.value)
            if current.op == "var"
            else current.op not in _IMPURE and found.issuperset(current.args)
        ):
            found.add(current)
    return found


def numbers_within(roots: Iterable[Expr], inside: set[Expr]) -> list[Expr]:
    """The largest expressions inside a set that are numbers: a condition gives way to what it compares."""
    return frontier(roots, {current for current in inside if current.op not in CONDITIONS})


def hoist(roots: list[Expr], steady: Steady) -> tuple[list[Expr], Kernel]:
    """The roots reading their steady parts from new fields, and the kernel that fills those fields."""
    uniform = functions_of(roots, lambda ref: steady(ref) and ref.space in ("global", "clock"))
    parts = numbers_within(roots, functions_of(roots, steady))
    fields = [part for part in parts if part not in uniform and cost([part], uniform) >= _WORTH_A_FIELD]
    shared = [part for part in numbers_within(roots, uniform | set(fields)) if part in uniform and part.args]
    places = [*(("instance", part) for part in fields), *(("global", part) for part in shared)]
    stores = {Ref(space, f"%prepared.{k}"): part for k, (space, part) in enumerate(places)}
    replacements = {value: var(ref) for ref, value in stores.items()} | {loop: loop for loop in ordered_loops(roots)}
    return rewrite(roots, replacements), Kernel(stores)
