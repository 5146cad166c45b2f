"""What a compartment and a site on a cell have in common: one voltage, with its spikes and its electrodes."""

from collections.abc import Mapping
from typing import Any

from ranvier.catalogues import builtin
from ranvier.runtime.engine.signals import Reading
from ranvier.workbench.electrodes import Electrode, attach_electrode
from ranvier.workbench.fields import Field, Value, is_sequence
from ranvier.workbench.node import Node
from ranvier.workbench.plan import Plan, sum_of

POINT_FIELDS: Mapping[str, Field] = {
    "current": Field("parameter", "nA", 0.0),
    "threshold": Field("parameter", "mV", 0.0),
}


class Point(Node):
    """`current` is a steady injection, and a spike is a rise of the voltage through `threshold`."""

    def current_clamp(
        self, signal: Any, /, *, times: Any = None, start: Any = None, name: str = "electrode", **parameters: Any
    ) -> Electrode:
        """Inject a current, in nA, on top of `current`. It replaces an electrode of the same name.

        `signal` is one level; a list of steps, each a duration and a level; an array of samples, whose `times` are an
        array or the interval between them; or an expression of `t` in ms, whose other names are the `parameters`.
        Its time counts from `start`, which is the present unless it is given.
        """
        return attach_electrode(self, name, False, signal, times, {"start": start, **parameters})

    def voltage_clamp(
        self, signal: Any, /, *, times: Any = None, start: Any = None, resistance: Any = 0.0, **parameters: Any
    ) -> Electrode:
        """Hold the voltage at a signal, in mV, of any form that `current_clamp` takes, and let go when that ends.

        The electrode is called `clamp`, and runs record its `current`. It is ideal unless it has a series `resistance`.
        """
        return attach_electrode(
            self, "clamp", True, signal, times, {"start": start, "resistance": resistance, **parameters}
        )

    def _check(self, name: str, given: Any, what: str) -> Value:
        if name == "current" and (isinstance(given, str) or is_sequence(given)):
            raise TypeError(f"{what} is a steady current; for one that varies, call `current_clamp(...)`")
        return super()._check(name, given, what)

    def _injectors(self) -> list[Electrode]:
        return [one for one in self._children.values() if isinstance(one, Electrode) and not one._clamps]

    def _shares_its_volume(self) -> bool:
        return False

    def _lower(self, plan: Plan) -> None:
        super()._lower(plan)
        run, detector = plan.membranes[self.path], builtin.entries("engine")["detector"]
        plan.place(self.path, "threshold detector", detector, run.gid, [run.start], self._values, "detector")
        if self._shares_its_volume() or any(one._expression is None for one in self._injectors()):
            # The engine clears an array that waveforms add to, so the steady current must be one of them.
            plan.drive(self.path, run, "injected", [0.0], [self._number("current")])
        else:
            plan.name(self._key("current"), run, "injected")
            plan.starts[self._key("current")] = self._number("current")

    def _amend(self, plan: Plan, name: str) -> bool:
        if name != "current":
            return super()._amend(plan, name)
        plan.drive(self.path, plan.membranes[self.path], "injected", [0.0], [self._number("current")])
        return True

    def _reading(self, plan: Plan, name: str) -> Reading | None:
        """As a trace, `current` is all that the current clamps inject."""
        if name != "current":
            return super()._reading(plan, name)
        formulas = [plan.placed[one.path].places("i") for one in self._injectors() if one._expression is not None]
        return sum_of(*((places, 1.0) for places in (plan.membranes[self.path].places("injected"), *formulas)))

    def _recorded_by_default(self) -> list[str]:
        return ["v", *(["cai"] if "cai" in self._fields and self._fields["cai"].kind == "state" else [])]
