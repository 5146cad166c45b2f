"""The kernels that every method needs. A kernel is a list of stages, or of names of kernels to call."""

from collections.abc import Sequence
from typing import Any

from ranvier.dslc.ir.calculus import is_affine
from ranvier.dslc.ir.expr import Expr, Ref
from ranvier.dslc.ir.graph import postorder
from ranvier.runtime.chemistry.formula import TIME
from ranvier.runtime.chemistry.kernels.shaping import Constants, Latches, Stage, stage
from ranvier.runtime.chemistry.system import System

SHIFT, FLIPPED, LEAST, CHOICE = (Ref("clock", name) for name in ("shift", "flipped", "least", "choice"))


class Plan:
    """`purpose` is `course` for one well-stirred model in time, `voxels` for many, or `analysis` for neither.

    start     turns the numbers as the model gives them into stored numbers
    prepare   works out what stays the same until a number is changed from outside
    settle    stores the values of functions and tables
    latch     notes the value of each jump; `timers` and `watch` then say in FLIPPED whether one has changed
    events    evaluates the formulas of the events, and then the system's `factors`, into `event`
    """

    def __init__(self, system: System, purpose: str) -> None:
        self.system, self.purpose = system, purpose
        self.states = [system.slot(name) for name in system.states]
        self.constants, self.latches = Constants(self.states), Latches(self.states)
        self.facts: dict[str, Any] = {}
        # For Gillespie's method, the two parts of each sum of propensities.
        self.forks: dict[Expr, tuple[Expr, Expr]] = {}
        start = {
            system.slot(name).value: value for name, value in system.start.items() if value is not system.slot(name)
        }
        self.kernels: dict[str, list[Stage | str]] = {
            "start": [start],
            "prepare": [],
            "settle": [{system.slot(name).value: value for name, value in system.functions.items()}],
            "events": [stage("event", [*system.formulas.values(), *system.factors.values()])] * bool(system.formulas),
        }

    def smooth(self, rates: Sequence[Expr]) -> list[Expr]:
        held = self.latches.held(rates) if self.purpose == "course" else list(rates)
        self.facts["drifts"] = TIME in postorder(held)
        return held

    def finish(self) -> None:
        latches, system = self.latches, self.system
        triggers = latches.held([system.formulas[event.trigger] for event in system.events], watch=True)
        self.kernels["latch"] = [*latches.stages]
        self.kernels["timers"] = [{FLIPPED: latches.flipped(latches.timers)}]
        self.kernels["watch"] = [{FLIPPED: latches.flipped(latches.watched)}]
        self.kernels["prepare"].insert(0, self.constants.stage)
        # A jump such as `sin(t) + sin(2 * t) > 1.7` or `A > u(t)` can flip and flip back within a long step.
        self.facts["drifts"] |= not is_affine([arg for jump in latches.timers for arg in jump.args], [TIME])
        self.facts["drifts"] |= TIME in postorder(latches.watched)
        self.facts |= {"timed": bool(latches.timers), "watching": bool(latches.watched)}
        equalities = {jump for jump in latches.watched if jump.op == "eq"}
        self.facts["equates"] = [k for k, trigger in enumerate(triggers) if equalities & {*postorder([trigger])}]
