"""All that has been said of a cell or a plain shape."""

import copy
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ranvier.catalogues import builtin
from ranvier.dslc.diagnostics import ModelError, nearest
from ranvier.dslc.ir.expr import ZERO
from ranvier.runtime.engine.model import Floats, Indices, Places
from ranvier.runtime.space.program import Program, Reactor
from ranvier.workbench.multiscale import fields
from ranvier.workbench.multiscale.anatomy import Anatomy
from ranvier.workbench.multiscale.chemistry import Chemistry
from ranvier.workbench.multiscale.couplings import Couplings
from ranvier.workbench.multiscale.expressions import Given
from ranvier.workbench.multiscale.fields import Field
from ranvier.workbench.multiscale.mechanisms import FAMILY, Inserted
from ranvier.workbench.multiscale.movement import Passage
from ranvier.workbench.multiscale.spines import Spines


class Record(NamedTuple):
    """`every` is in ms, or None for the default."""

    field: Field
    every: float | None
    style: str


class Detector(NamedTuple):
    name: str
    compartments: Indices
    thresholds: Floats


class Parts:
    """`ions` has values for arrays of the membrane, such as `ca.reversal`, at some compartments."""

    def __init__(self, anatomy: Anatomy, program: Program, has_membrane: bool) -> None:
        self.anatomy, self.program, self.has_membrane = anatomy, program, has_membrane
        self.spines, self.couplings = Spines(), Couplings(anatomy, program)
        self.mechanisms: dict[str, Inserted] = {}
        self.chemistries: list[tuple[Chemistry, list[tuple[Passage, Places, Places]]]] = []
        self.detectors: list[Detector] = []
        self.ions: list[tuple[str, Indices, Floats]] = []
        self.valences: dict[str, int] = {}
        self.records: dict[str, Record] = {}
        self.celsius: float | None = None

    def frozen(self) -> "Parts":
        """A copy that later changes do not reach. What is replaced and never changed is shared."""
        made = copy.copy(self)
        made.anatomy, made.spines, made.couplings = self.anatomy.copy(), replace(self.spines), self.couplings.copy()
        made.program = self.program.copy()
        made.program.stages["reactions"] = [
            task._replace(given=dict(task.given)) if isinstance(task, Reactor) else task
            for task in self.program.stages["reactions"]
        ]
        made.mechanisms = {name: replace(one, settings=list(one.settings)) for name, one in self.mechanisms.items()}
        for name in ("chemistries", "detectors", "ions", "valences", "records"):
            setattr(made, name, getattr(self, name).copy())
        return made

    def all_mechanisms(self) -> list[Inserted]:
        """The leak that the passive properties give, and the rest."""
        passive, everywhere = self.anatomy.passive, np.arange(len(self.anatomy.mesh))
        settings = [("g", everywhere, 1 / passive["rm"], ZERO), ("e", everywhere, passive["e"], ZERO)]
        return [Inserted("leak", builtin.entries(FAMILY)["Leak"], everywhere, settings), *self.mechanisms.values()]

    def offers(self) -> dict[str, list[Callable[[], Field]]]:
        """By name, the ways to make the fields that have it."""
        offered = [offer for chemistry, _ in self.chemistries for offer in fields.of_chemistry(chemistry)]
        if self.has_membrane:
            offered += fields.of_membrane(self.anatomy, self.all_mechanisms())
            offered += fields.of_spines(self.anatomy, self.spines)
        found: dict[str, list[Callable[[], Field]]] = {}
        for name, make in offered:
            found.setdefault(name, []).append(make)
        return found

    def field(self, name: str, region: str = "*", where: Given | None = None) -> Field:
        if not isinstance(name, str):
            raise TypeError(f"a field is named by text, not by {type(name).__name__}")
        if name not in (offers := self.offers()):
            stems = sorted({one.partition(".")[0] for one in offers})
            hint = nearest(name, [one for one in offers if one.startswith(f"{name.partition('.')[0]}.")] or offers)
            raise ModelError(f"there is no field `{name}`", hint=f"{hint} Names begin with {', '.join(stems[:60])}")
        if len(offers[name]) > 1:
            raise ModelError(f"`{name}` names {len(offers[name])} things", hint="rename the pool or the mechanism")
        whole = offers[name][0]()
        return whole.take(self.anatomy.select(whole.sites, region, where, f"`{name}`"))
