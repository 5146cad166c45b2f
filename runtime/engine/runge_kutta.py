"""The classical fourth-order Runge-Kutta method for the voltage and all states together.

The mechanisms are compiled to take a forward Euler step. Each is run in turn, the change that it made is taken as
`dt` times the slope, and its variables are put back. A value that is computed from states in the same block is carried
along as if it were one; where it is not linear in them, it is of second order only.
"""

from typing import Any

import numpy as np

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.engine.block import Block
from ranvier.runtime.engine.contents import Contents
from ranvier.runtime.engine.extensions import Phase
from ranvier.runtime.engine.model import Indices
from ranvier.runtime.engine.phases import kernels
from ranvier.runtime.engine.records import SLOPES, STAGE

# Each stage's weight in the step, and how far into the step the next one is.
_TABLEAU = ((1 / 6, 0.5), (1 / 3, 0.5), (1 / 3, 1.0), (1 / 6, 0.0))


def _check(contents: Contents, solve: list[Phase]) -> None:
    hint = "choose another integrator"
    if len(solve) > 1:
        raise ModelError("runge_kutta cannot integrate a voltage clamp or diffusion", hint=hint)
    if not (charged := contents.given("capacitance") > 0).all():
        where = contents.describe_slot(int(contents.layout.slots[charged.argmin()]))
        raise ModelError(f"runge_kutta needs a capacitance in every control volume, and {where} has none", hint=hint)


def _changed_by(contents: Contents, block: Block) -> Indices:
    places = []
    for variable in block.interface.stepped:
        space, _, name = variable.partition(":")
        shared = contents.arena.starts[block.entry.renamed(name)] + block.slots if space == "membrane" else None
        places.append(block.indices(name) if shared is None else shared)
    if ["put", "arena"] in block.interface.sites:
        pointers = (f"%pointer.{name}" for name in block.description.pointers)
        places += [contents.arena.values[block.indices(name)].astype(np.int64) for name in pointers if block.has(name)]
    return np.unique(np.concatenate([np.empty(0, np.int64), *places]))


class RungeKutta:
    """`solve` is the phase that takes a forward Euler step of the cable equation."""

    def __init__(self, contents: Contents, blocks: list[Block], solve: list[Phase]) -> None:
        _check(contents, solve)
        self._keep: list[Any] = []
        moves = [(kernels([block], "states", "concentrations"), _changed_by(contents, block)) for block in blocks]
        moves.append((solve, contents.arena.starts["v"] + contents.layout.slots))
        places = np.unique(np.concatenate([changed for _, changed in moves]))
        shared = {"places": places, "base": np.zeros(len(places)), "slope": np.zeros(len(places))}
        self._slopes: list[Phase] = []
        for phases, changed in moves:
            record = SLOPES.new(self._keep, count=len(changed), positions=places.searchsorted(changed), **shared)
            self._slopes += [*phases, Phase("take_slopes", record, "", "Runge-Kutta")] if phases else []
        shared |= {"start": np.zeros(len(places)), "total": np.zeros(len(places))}
        self._stages = [
            STAGE.new(self._keep, count=len(places), weight=weight, reach=reach, **shared) for weight, reach in _TABLEAU
        ]

    def step(self, first_currents: list[Phase], currents: list[Phase]) -> list[Phase]:
        """Of the phases that compute the currents, those of the first stage also take the samples."""
        phases = [*first_currents, Phase("begin_stages", self._stages[0], "", "Runge-Kutta")]
        for number, stage in enumerate(self._stages):
            phases += [*(currents if number else []), *self._slopes, Phase("end_stage", stage, "", "Runge-Kutta")]
        return phases
