"""Find the steady states that a model's conserved totals allow, by Newton's method from many starts."""

import contextlib
import itertools
import warnings
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from ranvier.dslc.diagnostics import ModelError, ModelWarning
from ranvier.runtime.chemistry.analysis.balance import NEGLIGIBLE, Balance
from ranvier.runtime.chemistry.analysis.levels import Levels
from ranvier.runtime.chemistry.checks import checked_seed, whole
from ranvier.runtime.chemistry.parts import Floats
from ranvier.runtime.chemistry.simulation import Simulation

if TYPE_CHECKING:
    from ranvier.runtime.chemistry.model import Model

_MOST_PAIRED = 8


def classify(eigenvalues: Any) -> str:
    real, nought = eigenvalues.real, 1e-13 * np.abs(eigenvalues).max(initial=0)
    if (real < -nought).all():
        return "stable"
    if not (real > nought).any():
        return "marginal"
    return "saddle" if (real < -nought).any() else "unstable"


class SteadyState(Levels[float]):
    """Each pool's concentration. `eigenvalues` are per s, and leave out the zero of each conservation law.

    `kind` is `stable`, `saddle`, `unstable`, or `marginal` where the eigenvalues cannot tell.
    """

    def __init__(self, levels: dict[str, float], eigenvalues: Any) -> None:
        super().__init__(levels)
        self.eigenvalues, self.kind = eigenvalues, classify(eigenvalues)

    @property
    def stable(self) -> bool:
        return self.kind == "stable"

    def __repr__(self) -> str:
        return f"<{self.kind} state: {', '.join(f'{name}={level:.4g}' for name, level in self.items())}>"


def typical_level(balance: Balance) -> float:
    """The largest that a pool or a state starts with, buffered ones included. Other numbers have other units."""
    system, levels = balance.system, balance.levels(balance.initial)
    return max((abs(levels[name]) for name in (*system.homes, *system.states)), default=0.0) or 1.0


def same(a: Floats, b: Floats, typical: float) -> bool:
    return bool((np.abs(a - b) <= 1e-5 * (np.abs(a) + np.abs(b)) + 1e3 * NEGLIGIBLE * typical).all())


def _with_totals(balance: Balance, x: Floats) -> Floats:
    """Scales the members of each law in turn towards its total."""
    laws = [(law, total) for law, total in zip(balance.laws, balance.totals, strict=True) if (law >= 0).all()]
    for law, total in laws * 5:
        if (now := law @ x) > 0 and total >= 0:
            x = np.where(law > 0, x * (total / now), x)
    return x


def _relaxed(balance: Balance, model: "Model") -> Iterator[Floats]:
    """Points on the way from the initial values, up to a hundred times the slowest time scale there."""
    with contextlib.suppress(ModelError, np.linalg.LinAlgError):
        speeds = np.abs(balance.eigenvalues(balance.initial))
        speeds = speeds[speeds > 1e-10 * speeds.max(initial=0)]
        simulation = Simulation(model, rtol=1e-5)
        simulation._given[:-1], simulation._step_limit = balance.given[:-1], 20_000
        simulation.reset()
        for multiple in (1, 10, 100):
            simulation.run(multiple * model.units.time / (speeds.min() if speeds.size else 1.0), 2)
            yield simulation._stored[: balance.size] / balance.volumes


def search(balance: Balance, model: "Model", attempts: int, seed: int) -> list[Floats]:
    random, typical = np.random.default_rng(seed), typical_level(balance)
    found: list[Floats] = []
    degenerate = 0

    def attempt(start: Floats) -> None:
        nonlocal degenerate
        root = balance.newton(start, typical)
        if root is not None and not any(same(root, other, typical) for other in found):
            speeds = np.abs(balance.eigenvalues(root))
            flat = bool(speeds.size and speeds.min() <= 1e-13 * speeds.max())
            degenerate += flat
            if not flat or degenerate == 1:
                found.append(root)

    seen = [balance.initial, *_relaxed(balance, model)]
    for start in reversed(seen):
        attempt(start)
    for k in range(attempts):
        sizes = np.abs([*seen, *found]).max(axis=0)
        sizes = np.where(sizes > 0, sizes, typical) if k % 2 else np.full(balance.size, typical)
        signs = np.where(balance.is_pool, 1, random.choice([-1, 1], balance.size))
        attempt(_with_totals(balance, signs * sizes * 10 ** random.uniform(-1 - k % 5, 1 + k % 3, balance.size)))
    for a, b in itertools.combinations(found[:_MOST_PAIRED], 2):  # a saddle tends to lie between two stable states
        for share in (0.003, 0.03, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.97, 0.997):
            attempt(a + share * (b - a))
    if degenerate > 1:
        message = "the steady states form a continuum, of which only one is given; a run shows where the model settles"
        warnings.warn(message, ModelWarning, stacklevel=4)
    return sorted(found, key=lambda root: root.tolist())


def steady_states(model: "Model", attempts: int, seed: int) -> list[SteadyState]:
    balance = Balance(model)
    roots = search(balance, model, whole(attempts, "`attempts`", 0, 10**9), checked_seed(seed))
    return [SteadyState(balance.levels(root), balance.eigenvalues(root) / model.units.time) for root in roots]
