"""Pick out the parts of the state update that depend on nothing that varies but the voltage.

The engine reads those from a table of cubics wherever it has checked the table against the formulas.
"""

from collections.abc import Sequence

from ranvier.dslc.ir.control import ordered_loops
from ranvier.dslc.ir.expr import Expr, Ref, var
from ranvier.dslc.ir.graph import cost, dependents, postorder, rewrite
from ranvier.dslc.ir.kernel import VOLTAGE, Kernel
from ranvier.dslc.passes.hoist import Steady, functions_of, numbers_within

# In the units of `graph.cost`: finding the row, and reading one entry from it.
_ROW_COST, _ENTRY_COST = 16, 12
MAX_ENTRIES = 24


def tabulate(kernel: Kernel, steady: Steady) -> tuple[Kernel, tuple[Expr, ...]]:
    """The kernel reading from a table, and the table's formulas; or the kernel as it is, if that is quicker."""
    roots = kernel.roots
    if ordered_loops(roots):
        return kernel, ()
    fixed = functions_of(roots, steady)
    curves = functions_of(roots, lambda ref: steady(ref) or ref == VOLTAGE.value) & dependents(roots, [VOLTAGE])
    entries = [part for part in numbers_within(roots, curves) if cost([part], fixed) > _ENTRY_COST]
    if len(entries) > MAX_ENTRIES or cost(entries, fixed) <= _ROW_COST + _ENTRY_COST * len(entries):
        return kernel, ()
    looked_up = {entry: var(Ref("table", str(k))) for k, entry in enumerate(entries)}
    return kernel.transformed(lambda roots: rewrite(roots, looked_up)), tuple(entries)


def switches(table: Sequence[Expr]) -> list[Expr]:
    """The expressions at whose zeros a table's formulas may jump or bend, in however narrow a range of voltage."""
    varying = dependents(table, [VOLTAGE])
    corners = (found for found in postorder(table) if found in varying and found.op in ("lt", "le", "fabs"))
    return list(dict.fromkeys(found.args[0] - (0 if found.op == "fabs" else found.args[1]) for found in corners))
