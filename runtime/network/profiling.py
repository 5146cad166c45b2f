"""Where a simulation's time goes."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager

from ranvier.runtime.network.stepper import Stepper

Seconds = dict[tuple[str, str], float]

_watchers: list[list["Profile"]] = []


@contextmanager
def every_simulation() -> Iterator[list["Profile"]]:
    """The profiles of all the simulations that are built meanwhile."""
    _watchers.append([])
    try:
        yield _watchers[-1]
    finally:
        _watchers.pop()


def is_watched() -> bool:
    return bool(_watchers)


def total(profiles: Iterable["Profile"]) -> Seconds:
    found: Seconds = {}
    for profile in profiles:
        for key, seconds in profile.seconds.items():
            found[key] = found.get(key, 0.0) + seconds
    return found


def table(seconds: Mapping[tuple[str, str], float]) -> str:
    """The dearest mechanism comes first, and its dearest phase."""
    whole, by_owner = sum(seconds.values()), dict[str, float]()
    for (owner, _), spent in seconds.items():
        by_owner[owner] = by_owner.get(owner, 0.0) + spent
    rows = [("mechanism", "phase", "seconds", "share")]
    for owner, phase in sorted(seconds, key=lambda key: (-by_owner[key[0]], key[0], -seconds[key])):
        spent = seconds[owner, phase]
        rows.append((owner or "-", phase, f"{spent:.4f}", f"{spent / (whole or 1):.1%}"))
    rows.append(("total", "", f"{whole:.4f}", ""))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        f"{a:{widths[0]}}  {b:{widths[1]}}  {c:>{widths[2]}}  {d:>{widths[3]}}".rstrip() for a, b, c, d in rows
    )


class Profile:
    """The time that one rank has spent building a simulation, and running it since the profile began.

    It goes on counting, and prints as a table.
    """

    def __init__(self, stepper: Stepper, building: float) -> None:
        self._stepper: Stepper | None = stepper
        self._building, self._before, self._final = building, dict(stepper.seconds), Seconds()
        for group in stepper.groups:
            group.profile(True)
        for watcher in _watchers:
            watcher.append(self)

    @property
    def seconds(self) -> Seconds:
        """By mechanism and phase. The mechanism is empty for the engine's own phases."""
        if self._stepper is None:
            return dict(self._final)
        spent = {name: seconds - self._before[name] for name, seconds in self._stepper.seconds.items()}
        ticks: Counter[tuple[str, str]] = Counter()
        for group in self._stepper.groups:
            ticks.update(group.ticks())
        each = spent.pop("steps") / (ticks.total() or 1)
        found = {key: count * each for key, count in ticks.items()}
        found |= {("", name): seconds for name, seconds in (spent | {"building": self._building}).items()}
        return {key: seconds for key, seconds in found.items() if seconds}

    def _close(self) -> None:
        """Let go of a simulation that has been dropped."""
        self._final, self._stepper = self.seconds, None

    def __repr__(self) -> str:
        return table(self.seconds)
