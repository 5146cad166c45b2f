"""Find the voltages at which a formula divides by zero, with the parameters at their defaults."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ranvier.dslc.ir.expr import Expr, Ref, const, var
from ranvier.dslc.ir.functions import PRIMITIVES
from ranvier.dslc.ir.graph import dependents, postorder, rewrite, variables
from ranvier.dslc.ir.kernel import VOLTAGE, Kernel, membrane
from ranvier.dslc.passes.module import Module

# In mV. The odd offset keeps the round voltages, where the zeros are, between the samples.
_VOLTAGES = np.arange(-150.0317, 100, 0.25)
_CELSIUS = 20.0
_MARK = var(Ref("scratch", "%division"))
_OPERATIONS: dict[str, Callable[..., Any]] = {
    "add": np.add, "sub": np.subtract, "mul": np.multiply, "div": np.divide, "neg": np.negative, "select": np.where,
    "lt": np.less, "le": np.less_equal, "eq": np.equal, "and": np.logical_and, "or": np.logical_or,
    "not": np.logical_not,
}  # fmt: skip


def check_divisions(module: Module, kernels: Mapping[str, Kernel]) -> None:
    known = _known_values(module, kernels)
    roots = [root for kernel in kernels.values() for root in kernel.roots]
    varying = dependents(roots, [VOLTAGE])
    reported = set()
    for division in (found for found in postorder(roots) if found.op == "div" and found.args[1] in varying):
        span = module.divisors.get(division.args[1])
        if span is None or span in reported:
            continue
        above, below = rewrite(division.args, known)
        for voltage in _zeros(below) if variables([below]) == [VOLTAGE.value] else ():
            if _MARK not in postorder(rewrite(roots, known | {division: _MARK, VOLTAGE: const(voltage)})):
                continue  # an `if` steers round it
            reported.add(span)
            if _vanishes(above, voltage):
                hint = "write x/(exp(x) - 1) as `exprelr(x)`, or return the limit near that voltage with an `if`"
                module.warn(f"this is 0/0 at v = {voltage:g} mV", span, hint)
            else:
                module.warn(f"this divisor is 0 at v = {voltage:g} mV", span, "treat that voltage apart with an `if`")
            break


def _known_values(module: Module, kernels: Mapping[str, Kernel]) -> dict[Expr, Expr]:
    """The parameters' defaults, and what INITIAL works out from them once and for all."""
    changing = {ref for name, kernel in kernels.items() if name != "initial" for ref in kernel.stores}
    parameters = module.having("global", "parameter")
    known = {var(ref): const(one.field.default) for one in parameters for ref in one.refs if ref not in changing}
    known[var(membrane("celsius"))] = const(_CELSIUS)
    starts = kernels.get("initial", Kernel()).stores
    values = zip(starts, rewrite(starts.values(), known), strict=True)
    return known | {var(ref): value for ref, value in values if value.op == "const" and ref not in changing}


def _curve(formula: Expr, voltages: Any) -> Any:
    """Anything that is not a function of the voltage takes an arbitrary value of its own."""
    values: dict[Expr, Any] = {VOLTAGE: voltages}
    with np.errstate(all="ignore"):
        for k, current in enumerate(postorder([formula], values)):
            args = [values[arg] for arg in current.args]
            if current.op in _OPERATIONS:
                values[current] = _OPERATIONS[current.op](*args)
            elif current.op in PRIMITIVES:
                values[current] = np.vectorize(PRIMITIVES[current.op].fold, [float])(*args)
            else:
                values[current] = current.value if current.op in ("const", "bool") else 1 + 1 / (k + 2)
    return np.broadcast_to(values[formula], np.shape(voltages))


def _vanishes(formula: Expr, voltage: float) -> bool:
    left, at, right = np.abs(_curve(formula, voltage + np.array([-0.1, 0, 0.1])))
    return bool(at <= 1e-7 * min(left, right) < np.inf)


def _zeros(formula: Expr) -> list[float]:
    signs = np.sign(_curve(formula, _VOLTAGES))
    low = _VOLTAGES[:-1][signs[:-1] * signs[1:] < 0][:8]
    if not len(low):
        return []
    high, sign = low + 0.25, np.sign(_curve(formula, low))
    for _ in range(45):
        middle = 0.5 * (low + high)
        same = np.sign(_curve(formula, middle)) == sign
        low, high = np.where(same, middle, low), np.where(same, high, middle)
    rounded = (round(voltage, 9) + 0.0 for voltage in low.tolist())
    return [voltage for voltage in rounded if _vanishes(formula, voltage)]
