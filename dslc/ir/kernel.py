"""A kernel: what one entry point of a mechanism does to one instance.

All of its expressions read the values from before it ran. A variable lives in one of these spaces:

instance   a field of the instance; the compiler's own start with `%`
global     one value for all instances of the mechanism, such as a GLOBAL parameter or `ca.valence`
membrane   a value of the instance's control volume: `v`, `celsius`, `diam`, `area`, `current`, `ca.internal`, ...
peer       the same, at the far end of a gap junction
clock      `t` (the start of the step), `t_end`, `dt` and `step`
event      `t`, `flag` and `connection` of the event being delivered, and `live`, which is 0 in an unused lane
table      an entry of the mechanism's rate table at the present voltage
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from ranvier.dslc.ir.expr import FALSE, Expr, Ref, as_condition, var
from ranvier.dslc.ir.graph import variables


def instance(name: str) -> Ref:
    return Ref("instance", name)


def membrane(name: str) -> Ref:
    return Ref("membrane", name)


VOLTAGE = var(membrane("v"))
STEP_START, STEP_END, DT, STEP = (var(Ref("clock", name)) for name in ("t", "t_end", "dt", "step"))
EVENT_TIME, EVENT_FLAG, CONNECTION = (var(Ref("event", name)) for name in ("t", "flag", "connection"))
LIVE = as_condition(var(Ref("event", "live")))
# What turns the instance's current into mA/cm2 of its control volume: the share covered, or 100 over the area.
WEIGHT = var(instance("%weight"))


@dataclass(frozen=True)
class Kernel:
    """`stores` replace a value, `sums` add to one of the membrane, and `effects` happen in order."""

    stores: Mapping[Ref, Expr] = field(default_factory=dict)
    sums: Mapping[Ref, Expr] = field(default_factory=dict)
    effects: tuple[Expr, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.stores or self.sums or self.effects)

    @property
    def roots(self) -> list[Expr]:
        return [*self.stores.values(), *self.sums.values(), *self.effects]

    @property
    def reads(self) -> list[Ref]:
        return variables(self.roots)

    def transformed(self, change: Callable[[list[Expr]], list[Expr]]) -> "Kernel":
        """The kernel whose roots are `change` of these roots."""
        new = iter(change(self.roots))
        stores = {ref: next(new) for ref in self.stores}
        sums = {ref: next(new) for ref in self.sums}
        return Kernel(stores, sums, tuple(effect for effect in new if effect is not FALSE))


@dataclass(frozen=True)
class Program:
    """A mechanism's kernels by entry point. `table` holds the formulas behind the variables of the table space.

    `steady` are the fields that are read at every step and that nothing changes during a run.
    """

    kernels: Mapping[str, Kernel]
    table: tuple[Expr, ...] = ()
    steady: tuple[str, ...] = ()
