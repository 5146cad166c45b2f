"""Follow steady states as one number varies, round their folds, by pseudo-arclength continuation (Keller 1977)."""

import math
import warnings
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ranvier.dslc.diagnostics import ModelError, ModelWarning
from ranvier.runtime.chemistry.analysis.balance import Balance, solve_scaled
from ranvier.runtime.chemistry.analysis.levels import Levels
from ranvier.runtime.chemistry.analysis.steady_states import classify, same, search, typical_level
from ranvier.runtime.chemistry.checks import finite, whole
from ranvier.runtime.chemistry.parts import Floats, Units

if TYPE_CHECKING:
    from ranvier.runtime.chemistry.model import Model

# Where in the range, from 0 to 1, branches are looked for, and with how many random starts.
_SEARCHED, _ATTEMPTS = (0.0, 1.0, 0.5, 0.25, 0.75), 30
_SHORTEST, _MOST_STEPS, _LEAST_COSINE = 1e-9, 100_000, 0.98


class Branch(Levels[Floats]):
    """One connected curve: each pool's concentration at each `dose`, and whether it is `stable` there."""

    def __init__(self, dose: Floats, levels: dict[str, Floats], stable: NDArray[np.bool_]) -> None:
        super().__init__(levels)
        self.dose, self.stable = dose, stable


class DoseResponse(NamedTuple):
    """`folds` are the doses at which a branch turns back. A switch is bistable between two of them."""

    name: str
    branches: list[Branch]
    folds: list[float]
    log: bool
    units: Units

    def plot(self, *names: str, ax: Any = None) -> Any:
        """Draws stable states as solid lines and the others dashed, and gives the axes."""
        from ranvier.runtime.chemistry.plots import plot_dose_response

        return plot_dose_response(self, names, ax)


class _Tracer:
    """A point is the states and then the place in the range. Lengths are measured in units of `scale`."""

    def __init__(self, balance: Balance, name: str, low: float, high: float, log: bool, longest: float) -> None:
        self.balance, self.name, self.low, self.high, self.log, self.longest = balance, name, low, high, log, longest
        self.scale, self.typical = np.ones(balance.size + 1), 1.0
        self.folds: list[float] = []

    def dose(self, place: float) -> float:
        if self.log:
            return self.low * math.exp(min(place, 2) * math.log(self.high / self.low))
        return self.low + place * (self.high - self.low)

    def move(self, place: float) -> Balance:
        self.balance.set(self.name, self.dose(place))
        return self.balance

    def _bordered(self, point: Floats, direction: Floats) -> tuple[Floats, Floats]:
        x, place = point[:-1], point[-1]
        nudge = 1e-7 if place < 0.5 else -1e-7
        nudged = self.move(place + nudge).residual(x)
        residual = self.move(place).residual(x)
        matrix = np.column_stack([self.balance.slopes(x), (nudged - residual) / nudge])
        return np.vstack([matrix, direction / self.scale**2]), residual

    def tangent(self, point: Floats, before: Floats) -> Floats:
        found = solve_scaled(self._bordered(point, before)[0], np.eye(len(point))[-1], self.scale)
        return found / np.linalg.norm(found / self.scale)

    def corrected(self, point: Floats, direction: Floats) -> Floats | None:
        """The point of the curve in the plane through `point` that is normal to `direction`."""
        for _ in range(12):
            matrix, residual = self._bordered(point, direction)
            step = solve_scaled(matrix, np.append(-residual, 0), self.scale)
            if not np.isfinite(step).all():
                return None
            point = point + step
            if (np.abs(step) <= 1e-9 * np.abs(point) + 1e-13 * self.scale).all():
                return point
        return None

    def _fold(self, point: Floats, direction: Floats, length: float) -> Floats:
        low, found = 0.0, point
        for _ in range(30):
            middle = 0.5 * (low + length)
            if (nearer := self.corrected(point + middle * direction, direction)) is None:
                break
            found = nearer
            low, length = (middle, length) if self.tangent(found, direction)[-1] * direction[-1] > 0 else (low, middle)
        return found

    def follow(self, start: Floats, sign: int) -> tuple[list[Floats], bool]:
        """The points after `start`, to the end of the range or until a pool runs out; and whether they close a loop."""
        across = np.eye(len(start))[-1]
        points, point, length = list[Floats](), start, self.longest / 4
        direction = self.tangent(start, sign * across)
        while length > _SHORTEST and len(points) < _MOST_STEPS:
            guess, edge = point + length * direction, float(direction[-1] > 0)
            leaves = not 0 <= guess[-1] <= 1
            if leaves and abs(point[-1] - edge) < 1e-12:
                return points, False
            if leaves:
                guess = point + (edge - point[-1]) / direction[-1] * direction
            after = self.corrected(guess, across if leaves else direction)
            onward = direction if after is None else self.tangent(after, direction)
            if after is not None and (after[:-1] < -1e-10 * self.scale[:-1])[self.balance.is_pool].any():
                if length < 1e3 * _SHORTEST:
                    return points, False
                after = None
            strays = after is None or np.linalg.norm((after - guess) / self.scale) > 0.3 * length
            if (
                after is None
                or strays
                or not -1e-12 <= after[-1] <= 1 + 1e-12
                or not (onward * direction) @ self.scale**-2 > _LEAST_COSINE
            ):
                length /= 2
                continue
            if onward[-1] * direction[-1] < 0:
                points.append(self._fold(point, direction, length))
                self.folds.append(self.dose(points[-1][-1]))
            before, passed = (((each - start) * direction) @ self.scale**-2 for each in (point, after))
            if before < 0 <= passed and np.linalg.norm((after - start) / self.scale) < 1.1 * length:
                return [*points, start], True
            points.append(after)
            point, direction, length = after, onward, min(1.5 * length, self.longest)
            self.scale[:-1] = np.maximum(self.scale[:-1], np.abs(point[:-1]))
        message = f"a branch could not be followed beyond `{self.name}` = {self.dose(point[-1]):.6g}"
        warnings.warn(message, ModelWarning, stacklevel=4)
        return points, False

    def lies_on(self, start: Floats, curve: Floats) -> bool:
        offsets = curve[:, -1] - start[-1]
        guesses = list(curve[np.abs(offsets) < 1e-9])
        for k in np.flatnonzero(offsets[:-1] * offsets[1:] < 0):
            guesses.append(curve[k] + (curve[k + 1] - curve[k]) * offsets[k] / (offsets[k] - offsets[k + 1]))
        roots = (self.move(start[-1]).newton(guess[:-1], self.typical) for guess in guesses)
        return any(root is not None and same(root, start[:-1], self.typical) for root in roots)

    def branch(self, curve: Floats) -> Branch:
        levels = [self.move(point[-1]).levels(point[:-1]) for point in curve]
        stable = [classify(self.move(point[-1]).eigenvalues(point[:-1])) == "stable" for point in curve]
        columns = {name: np.array([each[name] for each in levels]) for name in levels[0]}
        return Branch(np.array([self.dose(place) for place in curve[:, -1]]), columns, np.array(stable))


def dose_response(model: "Model", name: str, low: float, high: float, points: int, log: bool) -> DoseResponse:
    if not finite(low, "`low`") < finite(high, "`high`") or (log and low <= 0):
        raise ModelError(f"the doses must rise{' from above 0' * log}, and not go from {low:g} to {high:g}")
    balance = Balance(model)
    balance.system.names.checked(name, low, f"the lowest dose of `{name}`")
    tracer = _Tracer(balance, name, low, high, log, 1 / whole(points, "`points`", 2, 10_000))
    starts = [np.append(root, place) for place in _SEARCHED for root in search(tracer.move(place), model, _ATTEMPTS, 0)]
    if not starts:
        raise ModelError(f"no steady state was found with `{name}` between {low:g} and {high:g}")
    tracer.typical = max(typical_level(tracer.move(place)) for place in (0, 1))
    tracer.scale[:-1] = np.maximum(np.abs(starts).max(axis=0)[:-1], 1e-9 * tracer.typical)
    curves: list[Floats] = []
    with np.errstate(all="ignore"):
        for start in starts:
            if not any(tracer.lies_on(start, curve) for curve in curves):
                onward, closed = tracer.follow(start, 1)
                curves.append(np.array([*reversed([] if closed else tracer.follow(start, -1)[0]), start, *onward]))
    return DoseResponse(
        name, [tracer.branch(curve) for curve in curves], sorted(map(float, tracer.folds)), log, model.units
    )
