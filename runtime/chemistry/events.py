"""Events, in SBML's order. The native loop finds when a trigger changes, and returns here for what follows."""

import math
import random
from typing import NamedTuple

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.chemistry.formula import Formula
from ranvier.runtime.chemistry.parts import Event
from ranvier.runtime.chemistry.program import Workspace

MAX_EVENTS_AT_ONCE = 100_000


class _Pending(NamedTuple):
    time: float
    event: Event
    values: list[float] | None


class Agenda:
    """The events that are under way. `seed` settles the order of those with equal priority."""

    def __init__(self, workspace: Workspace, seed: int) -> None:
        system = workspace.program.system
        self.workspace, self.system, self.events = workspace, system, system.events
        self._places = {key: k for k, key in enumerate([*system.formulas, *system.factors])}
        self._space = workspace.space("event", len(self._places))
        self._found: list[float] = []
        self._was_true = [event.true_before_start for event in self.events]
        self._pending: list[_Pending] = []
        self._random = random.Random(seed)

    @property
    def next_time(self) -> float:
        return min((entry.time for entry in self._pending), default=math.inf)

    def _evaluate(self) -> None:
        self.workspace.run("events")
        self._found = self._space.tolist()

    def _value(self, key: Formula | str) -> float:
        return self._found[self._places[key]]

    def _values(self, event: Event) -> list[float]:
        return [self._value(formula) for _, formula in event.assignments]

    def _notice(self, now: float) -> None:
        self._evaluate()
        for k, event in enumerate(self.events):
            holds = self._value(event.trigger) != 0
            if holds and not self._was_true[k]:
                delay = 0.0 if event.delay is None else self._value(event.delay)
                if not delay >= 0:
                    raise ModelError(f"at t = {now:.10g}, the delay of `{event.name}` is {delay:g}")
                values = self._values(event) if event.values_from_trigger_time else None
                self._pending.append(_Pending(now + delay, event, values))
            elif self._was_true[k] and not holds and not event.persistent:
                self._pending = [entry for entry in self._pending if entry.event is not event]
            self._was_true[k] = holds

    def _take(self, now: float) -> _Pending | None:
        due = [k for k, entry in enumerate(self._pending) if entry.time <= now]
        ranks = {k: self._value(rank) for k in due if (rank := self._pending[k].event.priority) is not None}
        if any(map(math.isnan, ranks.values())):
            raise ModelError(f"at t = {now:.10g}, the priority of an event is NaN")
        if ranks:
            highest = max(ranks.values())
            due = [self._random.choice([k for k, rank in ranks.items() if rank == highest])]
        return self._pending.pop(due[0]) if due else None

    def _execute(self, entry: _Pending) -> None:
        """A concentration that is assigned together with its compartment's volume refers to the volume before."""
        values = self._values(entry.event) if entry.values is None else entry.values
        system, counted = self.system, self.workspace.program.method == "gillespie"
        for (target, _), value in zip(entry.event.assignments, values, strict=True):
            position, stored = system.position[target], value * self._value(target)
            if counted and position < len(system.states):
                if not 0 <= stored < math.inf:
                    raise ModelError(f"`{entry.event.name}` sets `{target}` to {stored:g} molecules")
                stored = round(stored)
            self.workspace.stored[position] = stored

    def work_through(self, now: float) -> None:
        """Executes all that is due, and all that this triggers in its turn."""
        for _ in range(MAX_EVENTS_AT_ONCE):
            self._notice(now)
            if (entry := self._take(now)) is None:
                return
            self._execute(entry)
        assert entry is not None
        message = f"at t = {now:.10g}, `{entry.event.name}` and other events have triggered each other"
        raise ModelError(f"{message} {MAX_EVENTS_AT_ONCE:,} times", hint="give one of them a delay")
