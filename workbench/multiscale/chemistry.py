"""A chemical model, placed in voxels and in spines."""

import hashlib
from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.chemistry.checks import one_of
from ranvier.runtime.chemistry.model import Model
from ranvier.runtime.chemistry.names import Names
from ranvier.runtime.chemistry.native.records import BATCH
from ranvier.runtime.chemistry.parts import AVOGADRO
from ranvier.runtime.chemistry.program import METHODS
from ranvier.runtime.engine.layout import whole_rows
from ranvier.runtime.engine.model import Floats, Indices, Places
from ranvier.runtime.space.program import Program, Reactor, Settling, own
from ranvier.workbench.multiscale.anatomy import Anatomy, Sites
from ranvier.workbench.multiscale.links import Domain
from ranvier.workbench.multiscale.loans import Loan, hold_continuous, tasks_of
from ranvier.workbench.multiscale.spines import Dimensions, Spines
from ranvier.workbench.multiscale.splitting import SHAFT, in_concentrations, parameters_behind, split


class Home(NamedTuple):
    """Where a compartment is: the part of the cell, and its share of that part's volume."""

    part: str
    share: float


class Side(NamedTuple):
    """The dendrite's voxels or the spines', with the row of each of their numbers in the chemistry's array."""

    reactor: Reactor
    rows: dict[str, Indices]
    sites: Sites


class Chemistry:
    """`homes` are by compartment. `spines` numbers those that stand on a voxel, and `feet` has that voxel.

    `sides` are by whether they are the spines'. `spare` has room for a copy of each pool that is held and diffuses.
    The spines take the pools that are `borrowed` from their voxels, and the `followed` parameters of those pools.
    """

    def __init__(
        self,
        model: Model,
        roles: Mapping[str, str],
        inside: Mapping[str, str],
        domain: Domain,
        anatomy: Anatomy,
        spines: Spines,
    ) -> None:
        self.model, self.domain, self._anatomy = in_concentrations(model), domain, anatomy
        self.names = Names(list(self.model))
        self.homes = {name: Home(part, 1.0) for part, name in roles.items()}
        for inner, outer in inside.items():
            self.homes[inner] = Home(self.homes[outer].part, model[inner].volume / model[outer].volume)
        # From µm³ to the model's unit of volume, and from that and mM to molecules.
        self.per_cubic_micron, self.molecules = 1e-18 / model.units.volume, model.units.volume * AVOGADRO
        voxels = domain.sites.mesh
        below = voxels.low.searchsorted(spines.feet, "right") - 1
        self.spines = np.flatnonzero((below >= 0) & (spines.feet < voxels.high[below]))
        self.feet, self.dimensions = below[self.spines], Dimensions(*spines.made[:, self.spines])
        self._necks = anatomy.compartments.take(spines.necks[self.spines])
        self._heads = anatomy.compartments.take(spines.heads[self.spines])
        self.sides: dict[bool, Side] = {}
        self.spare: dict[str, Indices] = {}
        self.borrowed, self.followed = list[str](), list[str]()
        for name in (name for name in self.homes if self.in_spines(name) and not len(self.spines)):
            raise ModelError(f"`{name}` belongs in spines, and the region has none", hint="call `spines` first")

    def in_spines(self, compartment: str) -> bool:
        return self.homes[compartment].part != SHAFT

    def sites_of(self, compartment: str) -> Sites:
        return {SHAFT: self.domain.sites, "neck": self._necks}.get(self.homes[compartment].part, self._heads)

    def places(self, name: str, compartment: str) -> Places:
        """Of a pool or a volume, in the voxels of a compartment."""
        return own(self.array, self.sides[self.in_spines(compartment)].rows[name])

    def _volumes(self, compartment: str, in_spines: bool) -> Floats:
        """A spine's share of the dendrite is that of its voxel, divided among the spines on it."""
        part, share = self.homes[compartment]
        whole: Floats = self.domain.sites.mesh.volume if part == SHAFT else self.dimensions.volume(part)
        if in_spines and part == SHAFT:
            whole = whole[self.feet] / np.bincount(self.feet)[self.feet]
        return whole * share * self.per_cubic_micron

    def install(self, program: Program, methods: tuple[str, str], rtol: float) -> None:
        """`methods` are the dendrite's and the spines'."""
        models, used = split(self.model, [name for name in self.homes if self.in_spines(name)]), 0
        self.borrowed = [name for name, pool in models[1].pools.items() if not self.in_spines(pool.compartment)]
        self.followed = parameters_behind(models[1], self.borrowed)
        if methods == ("deterministic", "gillespie"):
            hold_continuous(models[1], self.borrowed)
        for in_spines, model, method in zip((False, True), models, methods, strict=True):
            one_of(*METHODS)(method, "the method")
            if not model.compartments:
                continue
            sites = self._heads if in_spines else self.domain.sites
            count, order = len(sites.hosts), model._compiled().system.order
            stride, volumes = (
                whole_rows(count, BATCH),
                {name: self._volumes(name, in_spines) for name in model.compartments},
            )
            reactor = Reactor(model, count, method, volumes, rtol, "", used, partial(self._anatomy.describe, sites))
            rows = {name: used + k * stride + np.arange(count) for k, name in enumerate(order) if "`" not in name}
            self.sides[in_spines] = Side(reactor, rows, sites)
            used += (len(order) + 3) * stride + BATCH
        for name, pool in self.names.pools.items():
            if pool.diffusion and not self.names.reacts(name):
                self.spare[name] = used + np.arange(len(self.sites_of(pool.compartment).hosts))
                used += len(self.spare[name])
        # The name keeps a checkpoint of other pools, or of another order of rows, from fitting.
        layout = hashlib.sha256(repr([list(side.rows) for side in self.sides.values()]).encode()).hexdigest()[:12]
        self.array = program.allocate(np.zeros(used), f"chemistry-{layout}-").variable.name
        for in_spines, side in self.sides.items():
            self.sides[in_spines] = side = side._replace(reactor=side.reactor._replace(array=self.array))
            loans = [self._loan(name) for name in self.borrowed if in_spines]
            copies = [self._loan(name).copied() for name in self.followed if in_spines]
            lend, take_back = tasks_of(loans, side.reactor.model, methods, program.reaction_dt)
            program.stages["reactions"] += [*copies, *lend, side.reactor, *take_back]
            if side.reactor.model._compiled().system.functions:
                settling = Settling(self.array, side.reactor.offset)
                program.stages["functions"] += [*copies, *map(Loan.shared, loans), settling]

    def _loan(self, name: str) -> Loan:
        home, copy = (own(self.array, self.sides[in_spines].rows[name]) for in_spines in (False, True))
        return Loan(name, home, copy, self.feet)

    def sides_with(self, name: str) -> list[Side]:
        """Those in which a constant has values of its own."""
        return [self.sides[False]] if name in self.followed else [s for s in self.sides.values() if name in s.rows]

    def set(self, field: str, indices: Indices, values: Floats) -> None:
        """Give a number, or the count of a pool, its first values at some indices of the array."""
        name = field if field in self.names.numbers else field.removesuffix(".count")
        if name in self.names.initials:
            raise ModelError(f"the model's `{self.names.initials[name].name}` gives `{name}` its first value")
        if name in self.names.pools:
            home, units = self.names.pools[name].compartment, self.model.units
            volumes = self._volumes(home, False)[indices - self.places(name, home).indices[0]]
            values = values / (1 if name == field else volumes * self.molecules) * (units.volume / units.amount)
        for reactor, rows, _ in self.sides.values():
            if name in rows and (here := np.isin(indices, rows[name])).any():
                given = reactor.given.get(name, np.full(reactor.voxels, self.model.values[name])).copy()
                given[indices[here] - rows[name][0]] = values[here]
                reactor.given[name] = given
        if name in (*self.borrowed, *self.followed):  # a spine's first values may be formulas in it
            self.sides[True].reactor.given[name] = self.sides[False].reactor.given[name][self.feet]
