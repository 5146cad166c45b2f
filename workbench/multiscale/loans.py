"""A voxel's molecules are shared out among its spines while these react, and then gathered again."""

import math
import warnings
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ranvier.dslc.diagnostics import ModelWarning
from ranvier.dslc.ir.expr import ZERO
from ranvier.dslc.ir.functions import call
from ranvier.runtime.chemistry.formula import TIME, Formula, symbol
from ranvier.runtime.chemistry.model import Model
from ranvier.runtime.chemistry.parts import Flux
from ranvier.runtime.engine.layout import ranks
from ranvier.runtime.engine.model import Floats, Indices, Places
from ranvier.runtime.space.program import Assignment, Dealing, Mixing, Task, some

_GOLDEN = 0.6180339887498949


class Loan(NamedTuple):
    """A number of the dendrite, at `home` in its voxels, with a `copy` in each spine. `feet` has each spine's voxel."""

    name: str
    home: Places
    copy: Places
    feet: Indices

    @property
    def _many(self) -> Floats:
        return np.bincount(self.feet)[self.feet].astype(float)

    def copied(self) -> Mixing:
        return Mixing(self.copy, [(some(self.home, self.feet), np.ones(len(self.feet)), np.arange(len(self.feet)))])

    def shared(self) -> Mixing:
        """Gives each spine on a voxel an equal part."""
        return Mixing(self.copy, [(some(self.home, self.feet), 1 / self._many, np.arange(len(self.feet)))])

    def shared_whole(self, turns_per_ms: float) -> Assignment:
        """Gives each as many whole molecules. Those left over go round in turn."""
        turns = TIME * turns_per_ms
        offset = 0.999999 * (turns - call("floor", turns))
        first, last = (call("floor", (symbol("rank") + k) * symbol("count") / symbol("many") + offset) for k in (0, 1))
        rank = ranks(self.feet).astype(float)
        inputs: dict[str, Places | Floats] = {"count": some(self.home, self.feet), "many": self._many, "rank": rank}
        return Assignment(inputs, [(self.copy, last - first)])

    def dealt(self) -> Dealing:
        """Gives each molecule to any of them. Only so do two of one pool meet as often as in the whole voxel."""
        lenders, owners = np.unique(self.feet, return_inverse=True)
        return Dealing(some(self.home, lenders), self.copy, owners)

    def gathered(self) -> Mixing:
        lenders, owners = np.unique(self.feet, return_inverse=True)
        return Mixing(some(self.home, lenders), [(self.copy, np.ones(len(owners)), owners)])


def _changed(model: Model) -> set[str]:
    system = model._compiled().system
    return {system.order[k] for term in system.terms for k in term.changes}


def _paired(model: Model) -> set[str]:
    """The free pools of which mass action takes several molecules at once."""
    system, found = model._compiled().system, set[str]()
    for name, steps in system.steps.items():
        for step in () if isinstance(model[name], Flux) else steps:
            for side in (step.reactants, *[step.products] * (step.backward is not ZERO)):
                taken = Counter[str]()
                for pool, count in side:
                    taken[pool] += 0 if isinstance(count, Formula) else math.ceil(count)
                found |= {pool for pool, count in taken.items() if count > 1 and system.names.reacts(pool)}
    return found


def hold_continuous(model: Model, borrowed: Iterable[str]) -> None:
    """In stochastic spines, what is only read of a deterministic dendrite is a concentration, and forms no pairs."""
    for name in [name for name in borrowed if name in _paired(model) - _changed(model)]:
        model[name].buffered = True


def _warn_of_rounding(name: str, paired: bool) -> None:
    message = f"`{name}` is rounded at random at each tick, so its total is only kept on average"
    message += ", and a reaction of two of its molecules is too slow where a spine's share of them is few" * paired
    hint = "use one method where a spine's reaction changes a pool of the dendrite"
    warnings.warn(f"{message}\n  help: {hint}", ModelWarning, stacklevel=7)


def tasks_of(
    loans: Sequence[Loan], model: Model, methods: tuple[str, str], reaction_dt: float
) -> tuple[list[Task], list[Task]]:
    """What comes before the reactions of the spines' `model`, and what after. `methods` has the dendrite's first."""
    lend, take_back = list[Task](), list[Task]()
    changed, paired, whole = _changed(model), _paired(model), set(methods) == {"gillespie"}
    for loan in loans:
        if whole and loan.name in paired:
            lend.append(loan.dealt())
        elif whole and loan.name in changed:
            # No two of these paces have a rational ratio, so the leftovers of two pools meet only by chance.
            lend.append(loan.shared_whole(_GOLDEN * math.exp(math.sqrt(len(take_back))) / reaction_dt))
        else:
            lend.append(loan.shared())
        if loan.name in changed:
            take_back.append(loan.gathered())
            if len(set(methods)) > 1:
                _warn_of_rounding(loan.name, loan.name in paired and methods[1] == "gillespie")
    return lend, take_back
