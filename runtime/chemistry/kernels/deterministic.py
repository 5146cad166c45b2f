"""The kernels of the stiff integrator: rates, the sparse Jacobian, its factors, and the conserved totals."""

from ranvier.dslc.ir.calculus import derivatives
from ranvier.dslc.ir.expr import ZERO, Expr, select, var
from ranvier.dslc.ir.functions import call, not_finite, total
from ranvier.dslc.ir.graph import postorder, variables
from ranvier.runtime.chemistry.formula import TIME
from ranvier.runtime.chemistry.kernels.plan import SHIFT, Plan
from ranvier.runtime.chemistry.kernels.shaping import Stage, at, ref, regrouped, stage, with_real_powers
from ranvier.runtime.chemistry.kernels.sparse import invariants, lu_stages

_POLYNOMIAL = ("var", "const", "add", "sub", "mul", "neg")


def _tamed(slope: Expr) -> Expr:
    """The slope of a root at zero is infinite. With 0 in its place the step's error estimate takes over."""
    if all(current.op in _POLYNOMIAL for current in postorder([slope])):
        return slope
    return select(not_finite(slope), 0, slope)


def _conservation(plan: Plan) -> tuple[Stage, list[Stage]]:
    """The totals, and stages that share out what rounding has added to each. An empty pool stays empty."""
    laws = [law for law in invariants(len(plan.states), (term.changes for term in plan.system.terms)) if len(law) > 1]
    sums = [total(float(weight) * plan.states[k] for k, weight in law.items()) for law in laws]
    repairs = []
    for number, law in enumerate(laws):
        shares = {k: float(weight) * call("fabs", plan.states[k]) for k, weight in law.items()}
        whole = total(float(law[k]) * share for k, share in shares.items())
        excess = select(whole > 1e-290, (sums[number] - at("total", number)) / whole, 0)
        repairs.append({plan.states[k].value: plan.states[k] - excess * share for k, share in shares.items()})
    return stage("total", sums), repairs


def add_kernels(plan: Plan) -> None:
    """`linearise` factorises `shift - J`, and leaves the rates' own derivatives in time in `drift`."""
    system, states = plan.system, plan.states
    positions = {state: k for k, state in enumerate(states)} | {TIME: -1}
    pools = [system.slot(name) for name in system.states if name in system.names.pools]
    rates = with_real_powers(regrouped(plan.smooth([term.rate for term in system.terms]), states), pools)
    rates = plan.constants.hoisted(rates)
    sums = [ZERO] * len(states)
    partials: list[Expr] = []
    entries: dict[tuple[int, int], Expr] = {}
    for number, (term, rate) in enumerate(zip(system.terms, rates, strict=True)):
        for i, count in term.changes.items():
            sums[i] += count * at("flux", number)
        for leaf in map(var, variables([rate])):
            if leaf in positions and (slope := derivatives([rate], leaf)[0]) is not ZERO:
                if slope.args:
                    partials.append(_tamed(slope))
                    slope = at("partial", len(partials) - 1)
                for i, count in term.changes.items():
                    entries[i, positions[leaf]] = entries.get((i, positions[leaf]), ZERO) + count * slope
    drift = {ref("drift", i): entries.pop((i, j)) for i, j in list(entries) if j < 0}
    matrix = {place: -entry for place, entry in entries.items()}
    matrix |= {(k, k): var(SHIFT) - entries.get((k, k), ZERO) for k in range(len(states))}
    factor, solve = lu_stages(len(states), matrix)
    totals, repairs = _conservation(plan)
    plan.kernels["prepare"] += [stage("tolerance", [call("fabs", size) for size in system.tolerances]), totals]
    plan.kernels["rates"] = [stage("flux", rates), stage("rate", sums)]
    plan.kernels["linearise"] = [stage("partial", partials), drift, *factor]
    plan.kernels["solve"], plan.kernels["conserve"] = [*solve], [*repairs]
    plan.facts["pattern"] = list(entries)
    if plan.purpose == "analysis":
        plan.kernels["jacobian"] = [stage("partial", partials), stage("jacobian", list(entries.values()))]
