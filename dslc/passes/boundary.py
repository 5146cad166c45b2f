"""Where a block's variables come from when it starts, and where they go when it ends."""

from ranvier.dslc.ir.control import Site, each_in_turn, fetch
from ranvier.dslc.ir.expr import TRUE, ZERO, Expr, Ref, select, var
from ranvier.dslc.ir.graph import postorder
from ranvier.dslc.ir.kernel import DT, VOLTAGE, WEIGHT, Kernel, instance, membrane
from ranvier.dslc.ir.mechanism import CONCENTRATIONS
from ranvier.dslc.passes.execution import Execution
from ranvier.dslc.passes.module import Module, Variable

VOLTAGE_VARIABLE = Ref("builtin", "v")


def _is_written(module: Module, variable: Variable) -> bool:
    return variable.ion is not None and variable.ion[1] in module.ions[variable.ion[0]].writes


def _ion_variables(module: Module) -> list[tuple[Variable, Ref, str]]:
    found = module.having("state", "assigned")
    return [(variable, membrane(".".join(variable.ion)), variable.ion[1]) for variable in found if variable.ion]


def _share(shared: Ref) -> Ref:
    """The concentration under a mechanism that covers only a part of its control volume."""
    return instance(f"%share.{shared.name}")


def _covers_all(module: Module) -> Expr:
    return WEIGHT.equals(1) if module.kind == "density" else TRUE


def _publishes_late(module: Module, variable: Variable) -> bool:
    """Arbor shows a concentration to other mechanisms once all have stepped; NEURON, as soon as it is written."""
    return module.written_for == "arbor" and variable.role == "state" and module.kind == "density"


def starting_values(module: Module, time: Expr, initial: bool) -> dict[Ref, Expr]:
    values = {Ref("builtin", name): var(membrane(name)) for name in ("v", "celsius", "diam", "area")}
    values |= {Ref("builtin", "t"): time, Ref("builtin", "dt"): DT, Ref("builtin", "v_peer"): var(Ref("peer", "v"))}
    for pointer in module.having("pointer"):
        values |= {ref: fetch("arena", var(instance(f"%pointer.{ref.name}"))) for ref in pointer.refs}
    for variable, shared, quantity in _ion_variables(module):
        own = variable.refs[0]
        if quantity in CONCENTRATIONS and _is_written(module, variable):
            if initial or not _publishes_late(module, variable):
                values[own] = select(_covers_all(module), var(shared), var(_share(shared)))
        elif quantity != "current" or quantity in module.ions[shared.name.rpartition(".")[0]].reads:
            values[own] = var(shared)
    return values


def _publish(module: Module, shared: Ref, value: Expr) -> dict[Ref, Expr]:
    if module.kind != "density":
        return {shared: value}
    mixed = var(shared) + WEIGHT * (value - var(_share(shared)))
    return {shared: select(_covers_all(module), value, mixed), _share(shared): value}


def late_concentrations(module: Module) -> Kernel:
    stores: dict[Ref, Expr] = {}
    for variable, shared, quantity in _ion_variables(module):
        if quantity in CONCENTRATIONS and _is_written(module, variable) and _publishes_late(module, variable):
            stores |= _publish(module, shared, var(variable.refs[0]))
    return Kernel(stores)


def finished(run: Execution, initial: bool, sums: dict[Ref, Expr] | None = None) -> Kernel:
    """The kernel that does what the execution did."""
    module = run.module
    stores = {ref: value for ref, value in run.values.items() if ref.space == "instance" and value is not var(ref)}
    for variable, shared, quantity in _ion_variables(module):
        own = variable.refs[0]
        value, before = run[own], run.at_start(own)
        if quantity != "current" and value is not var(own):
            stores[own] = value
        if value is before or quantity == "current" or not _is_written(module, variable):
            continue
        if quantity == "diffusive" and module.kind == "density":
            stores[shared] = select(_covers_all(module), value, before + WEIGHT * (value - before))
        elif quantity not in CONCENTRATIONS:
            stores[shared] = value
        elif initial or not _publishes_late(module, variable):
            stores |= _publish(module, shared, value)
    if module.kind == "voltage" and (new := run[VOLTAGE_VARIABLE]) is not VOLTAGE:
        stores[VOLTAGE.value] = select(WEIGHT.equals(1), new, VOLTAGE + WEIGHT * (new - VOLTAGE))
    sums = {ref: value for ref, value in (sums or {}).items() if value is not ZERO}
    _write_pointers(run, [*stores.values(), *sums.values()])
    return Kernel(stores, sums, tuple(each_in_turn(run.effects)))


def _write_pointers(run: Execution, results: list[Expr]) -> None:
    """Any POINTER or COLLECT may lead to the place that is written, so all of their reads come first."""
    pointers = (ref for pointer in run.module.having("pointer") for ref in pointer.refs)
    if not (written := {ref: run[ref] for ref in pointers if run[ref] is not run.at_start(ref)}):
        return
    needed = set(postorder([*results, *written.values()]))
    reads = [value for ref, value in run.start.items() if ref.space in ("pointer", "collected") and value in needed]
    for ref, value in written.items():
        run.emit(Site("put", "arena"), var(instance(f"%pointer.{ref.name}")), value, *reads)
        reads = []
