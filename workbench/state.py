"""All that a model has come to by running, under names that do not depend on how it was laid out."""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from ranvier.runtime.engine.model import Floats
from ranvier.workbench.fields import Value


class Event(NamedTuple):
    """One that is under way to an instance of the node `target`. `order` numbers self-events, and is else -1."""

    time: float
    target: str
    instance: int
    flag: float
    connected: bool
    order: int


class Moment(NamedTuple):
    """A place on the grid of steps, with the counts of the steps taken, which keys the noise, and of self-events."""

    origin: float = 0.0
    position: int = 0
    dt: float = 0.0
    steps: float = 0.0
    sent: int = 0

    @property
    def time(self) -> float:
        return self.origin + self.position * self.dt


class State(NamedTuple):
    """`keys` says where in `values` each number is. Neither ever changes."""

    keys: Mapping[str, slice]
    values: Floats
    moment: Moment
    events: tuple[Event, ...]

    def value(self, key: str) -> Value:
        found = self.values[self.keys[key]].tolist()
        return found[0] if len(found) == 1 else tuple(found)

    def changed(self, assignments: Iterable[tuple[str, Value]]) -> "State":
        """Keys that it does not have are passed over."""
        values = self.values.copy()
        for key, value in assignments:
            if key in self.keys:
                values[self.keys[key]] = value
        return self._replace(values=values)

    def without(self, unwanted: Callable[[str], bool]) -> "State":
        keys = {key: where for key, where in self.keys.items() if not unwanted(key)}
        return self._replace(keys=keys, events=tuple(event for event in self.events if not unwanted(event.target)))
