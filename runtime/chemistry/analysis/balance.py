"""The equations of a steady state: rates of zero, with the conserved totals in place of the rates that they imply."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ranvier.dslc.diagnostics import ModelError
from ranvier.dslc.extras import optional
from ranvier.dslc.ir.graph import dependents
from ranvier.runtime.chemistry import tables
from ranvier.runtime.chemistry.formula import TIME
from ranvier.runtime.chemistry.kernels.sparse import invariants
from ranvier.runtime.chemistry.parts import Floats
from ranvier.runtime.chemistry.program import Workspace

if TYPE_CHECKING:
    from ranvier.runtime.chemistry.model import Model

# A level this far below the largest of its model counts as zero.
NEGLIGIBLE = 1e-18
_ITERATIONS = 80


class Balance:
    """The unknowns `x` are the states: each pool's amount over the volume that its compartment starts with."""

    def __init__(self, model: "Model") -> None:
        compiled = model._compiled()
        self.system = system = compiled.system
        for name in system.names.events:
            raise ModelError(f"a model with an event, here `{name}`, has no steady state to find", hint="remove it")
        timed = dependents([*(term.rate for term in system.terms), *system.functions.values()], [TIME])
        for name, value in (*system.functions.items(), *((term.name, term.rate) for term in system.terms)):
            if value in timed:
                raise ModelError(
                    f"`{name}` depends on the time, so there is no steady state", hint="make it a constant"
                )
        self.workspace = Workspace(compiled.program("deterministic", "analysis"), tables.memory(system.tables))
        self.given = compiled.given(1.0, model.units.molecules, 0.0)
        self.size = size = len(system.states)
        self.is_pool = np.array([name in system.homes for name in system.states], bool)
        self._homes = [system.position[system.homes.get(name, name)] for name in system.states]
        self._pattern = tuple(np.array(self.workspace.program.facts["pattern"], int).reshape(-1, 2).T)
        laws = invariants(size, (term.changes for term in system.terms))
        self._laws = np.array([[float(law.get(k, 0)) for k in range(size)] for law in laws]).reshape(len(laws), size)
        self._dependent: Any = None
        self._start()

    def set(self, name: str, value: float) -> None:
        """Changes a number as the model gives it, and with it the totals."""
        names = self.system.names
        if rule := names.functions.get(name) or names.initials.get(name):
            raise ModelError(f"`{name}` is set by `{rule.name}`, so it cannot be varied")
        self.given[self.system.position[name]] = value
        self._start()

    def _start(self) -> None:
        stored = self.workspace.stored
        stored[:] = self.given
        self.workspace.run("start", "prepare")
        self.volumes = np.where(self.is_pool, stored[self._homes], 1.0)
        self.initial = stored[: self.size] / self.volumes
        self.laws = self._laws * self.volumes
        self.laws /= np.abs(self.laws).max(axis=1, keepdims=True, initial=0)
        self.totals = self.laws @ self.initial
        if self._dependent is None:
            linalg = optional("scipy.linalg", "analysis", "finding steady states")
            order = linalg.qr(self.laws, pivoting=True)[2] if self.laws.size else np.arange(self.size)
            self._dependent, self.free = order[: len(self.laws)], np.sort(order[len(self.laws) :])

    def rates(self, x: Floats) -> Floats:
        self.workspace.stored[: self.size] = x * self.volumes
        self.workspace.run("rates")
        return self.workspace.space("rate", self.size) / self.volumes

    def jacobian(self, x: Floats) -> Floats:
        self.workspace.stored[: self.size] = x * self.volumes
        self.workspace.run("jacobian")
        matrix = np.zeros((self.size, self.size))
        matrix[self._pattern] = self.workspace.space("jacobian", len(self._pattern[0]))
        return matrix * self.volumes / self.volumes[:, None]

    def residual(self, x: Floats) -> Floats:
        return np.concatenate([self.rates(x)[self.free], self.laws @ x - self.totals])

    def slopes(self, x: Floats) -> Floats:
        return np.vstack([self.jacobian(x)[self.free], self.laws])

    def eigenvalues(self, x: Floats) -> Floats:
        """Of the motion that keeps the totals, by falling real part."""
        matrix, free, dependent = self.jacobian(x), self.free, self._dependent
        follows = -np.linalg.solve(self.laws[:, dependent], self.laws[:, free])
        found = np.linalg.eigvals(matrix[np.ix_(free, free)] + matrix[free][:, dependent] @ follows).astype(complex)
        ordered: Floats = found[np.lexsort((-found.imag, -found.real))]
        return ordered

    def levels(self, x: Floats) -> dict[str, float]:
        """Every pool's concentration, and the other numbers that change."""
        system, stored = self.system, self.workspace.stored
        stored[: self.size] = x * self.volumes
        self.workspace.run("settle")
        values = dict(zip(system.order, stored.tolist(), strict=True))
        others = {name: values[name] for name in (*system.states, *system.functions) if name not in system.homes}
        return {pool: values[pool] / values[home] for pool, home in system.homes.items()} | others

    def newton(self, x: Floats, typical: float) -> Floats | None:
        """A root near `x` at which no pool is negative, if the iteration finds one."""
        floor = NEGLIGIBLE * typical
        with np.errstate(all="ignore"):
            for _ in range(_ITERATIONS):
                matrix, residual, scale = self.slopes(x), self.residual(x), np.abs(x) + floor
                step = solve_scaled(matrix, -residual, scale)
                if not np.isfinite(step).all():
                    return None
                if (np.abs(step) <= 1e-9 * scale).all():
                    if (np.abs(residual) > 1e-7 * (np.abs(matrix) @ scale)).any():
                        return None
                    return np.where(self.is_pool & (x + step < 10 * floor), 0.0, x + step)
                x = np.where(self.is_pool, np.clip(x + step, 0.05 * x, 20 * (x + typical)), x + step)
        return None


def solve_scaled(matrix: Floats, right: Floats, scale: Floats) -> Floats:
    """With the unknowns in units of `scale` and each row in its own; by least squares where it is singular."""
    scaled = matrix * scale
    rows = np.abs(scaled).max(axis=1, initial=1e-300)
    if not (np.isfinite(scaled).all() and np.isfinite(right / rows).all()):
        return np.full(len(scale), np.nan)
    try:
        found: Floats = np.linalg.solve(scaled / rows[:, None], right / rows)
    except np.linalg.LinAlgError:
        found = np.linalg.lstsq(scaled / rows[:, None], right / rows, rcond=None)[0]
    return found * scale
