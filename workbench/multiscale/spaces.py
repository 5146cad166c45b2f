"""What a neuron and a plain shape have in common."""

import importlib
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

from ranvier.dslc.diagnostics import ModelError, ModelWarning
from ranvier.dslc.text import PathLike
from ranvier.runtime.chemistry.checks import checked_rtol, one_of
from ranvier.runtime.chemistry.model import Model
from ranvier.runtime.engine.model import Indices
from ranvier.runtime.space.mesh import counts_for, cut
from ranvier.runtime.space.program import Program
from ranvier.workbench.multiscale.anatomy import Anatomy, Sites
from ranvier.workbench.multiscale.calls import Call, logged
from ranvier.workbench.multiscale.chemistry import Chemistry
from ranvier.workbench.multiscale.couplings import check_settable
from ranvier.workbench.multiscale.expressions import Given, Time, milliseconds, parse, positive
from ranvier.workbench.multiscale.links import Domain, along_tree
from ranvier.workbench.multiscale.movement import add_movement
from ranvier.workbench.multiscale.parts import Parts, Record
from ranvier.workbench.multiscale.recording import Locations, Recording, Trace, places_of
from ranvier.workbench.multiscale.simulation import Simulation
from ranvier.workbench.multiscale.splitting import placed_compartments

DEFAULT_RTOL = 1e-5


class Space:
    """Each call acts on what is there when it is made. Times are in ms, lengths in µm and concentrations in mM.

    A region is names of compartments, with wildcards and commas; `where` narrows it to where a formula is positive.
    """

    _dt, _integrator = 0.025, "implicit_euler"

    def __init__(self, anatomy: Anatomy, reaction_dt: Time, diffusion_dt: Time | None, has_membrane: bool) -> None:
        reactions = milliseconds(reaction_dt, "reaction_dt")
        diffusion = reactions if diffusion_dt is None else milliseconds(diffusion_dt, "diffusion_dt")
        self._parts = Parts(anatomy, Program(diffusion, reactions), has_membrane)
        self._calls: list[Call] = []

    def __repr__(self) -> str:
        chemistry = self._parts.chemistries[0][0]
        return f"<{type(self).__name__} of {len(chemistry.domain.sites.hosts)} voxels with `{chemistry.model.name}`>"

    @property
    def fields(self) -> list[str]:
        """The names of all that can be recorded."""
        return list(self._parts.offers())

    def locations(self, field: str, region: str = "*", *, where: str | None = None) -> Locations:
        """Where a field has its values."""
        return places_of(self._parts.anatomy, self._parts.field(field, region, where).sites)

    def _voxels(self, region: str, where: str | None, length: float) -> Domain:
        anatomy = self._parts.anatomy
        tree = cut(anatomy.shape, counts_for(anatomy.shape, positive(length, "voxel", infinite=True)))
        sites = Sites(tree.mesh, anatomy.hosts_of((tree.mesh.low + tree.mesh.high) / 2))
        chosen = anatomy.select(sites, region, where, "the middle of a voxel")
        return Domain(sites.take(chosen), [along_tree(tree, chosen)])

    def _add_chemistry(
        self,
        model: Model,
        domain: Domain,
        roles: Mapping[str, str | None],
        inside: Mapping[str, str] | None,
        methods: tuple[str, str],
        rtol: float,
    ) -> None:
        if not isinstance(model, Model):
            raise TypeError(f"expected a chemistry.Model, not {type(model).__name__}; `chemistry.load` reads a file")
        parts, trial = self._parts, self._parts.program.copy()
        placed = placed_compartments(model, roles, inside or {})
        chemistry = Chemistry(model, placed, inside or {}, domain, parts.anatomy, parts.spines)
        for other, _ in parts.chemistries:
            for name in other.names.pools.keys() & chemistry.names.pools.keys():
                raise ModelError(f"there is already a pool `{name}`", hint="place a model once, on all of its regions")
        chemistry.install(trial, methods, checked_rtol(rtol))
        parts.chemistries.append((chemistry, add_movement(chemistry, trial)))
        vars(parts.program).update(vars(trial))

    @logged
    def set(self, field: str, value: Given, region: str = "*", *, where: str | None = None) -> None:
        """Give a pool its first value, or a parameter its value, as a number or a formula of place."""
        parts, found = self._parts, self._parts.field(field, region, where)
        check_settable(found)
        if found.kind != "spine":
            parts.couplings.check_heeded(field, found.places().variable, found.places().indices)
        if found.kind == "chemical":
            places, values = found.places(), parts.anatomy.values(value, found.sites, field, found.bound)
            next(one for one, _ in parts.chemistries if one.array == places.variable.name).set(
                field, places.indices, values
            )
        elif found.kind == "electrical" and (variable := found.places().variable).owner in parts.mechanisms:
            parts.mechanisms[variable.owner].set(parts.anatomy, found.sites.hosts, {variable.name: value})
        else:
            raise ModelError(f"`{field}` is not given with `set`", hint="use `passive`, `ion`, `spines` or `stimulate`")

    @logged
    def stimulate(self, field: str, value: Given, region: str = "*", *, where: str | None = None) -> None:
        """Make a field follow a formula of place and of the time `t`, in ms. In it, `s` stands for 1000."""
        found = self._parts.field(field, region, where)
        if field == "inject":
            self._mind_the_soma(region, found.sites.hosts, "this current")
        self._parts.couplings.stimulate(found, parse(value, field, timed=True))

    def _mind_the_soma(self, region: str, compartments: Indices, what: str) -> None:
        """A file's soma is usually in two halves, which nobody would guess."""
        if region == "soma" and len(compartments) > 1:
            first = self._parts.anatomy.names[compartments[0]]
            message = f"`soma` has {len(compartments)} compartments, and each gets {what}"
            warnings.warn(f"{message}\n  help: write `{first}` for one, or `soma*` for all", ModelWarning, stacklevel=4)

    @logged
    def adapt(
        self,
        source: str,
        target: str,
        region: str = "*",
        *,
        offset: Given = 0.0,
        scale: Given = 1.0,
        where: str | None = None,
    ) -> None:
        """Set `target` to `offset + scale * source`, wherever in the region they share a place."""
        parts = self._parts
        parts.couplings.adapt(parts.field(source), parts.field(target, region, where), offset, scale)

    @logged
    def record(
        self,
        field: str,
        region: str = "*",
        *,
        where: str | None = None,
        name: str | None = None,
        every: Time | None = None,
        style: str = "auto",
    ) -> None:
        """Sample a field, by default each 0.1 ms or at each step of the reactions, under its own name or another.

        It is plotted in the `style` "time", as lines; "space", as a picture; or "profile", as lines along the cell.
        """
        found, name = self._parts.field(field, region, where), name or field
        if not isinstance(name, str):
            raise TypeError(f"a record is named by text, not by {type(name).__name__}")
        if name in self._parts.records:
            raise ModelError(f"there is already a record `{name}`", hint="give this one another `name`")
        interval = None if every is None else milliseconds(every, "every")
        self._parts.records[name] = Record(
            found, interval, one_of("auto", "time", "space", "profile")(style, "`style`")
        )

    def simulation(self, seed: int = 0) -> Simulation:
        """Build it, to run in parts, to change between them, and to take snapshots of."""
        return Simulation(self._parts.frozen(), self._dt, self._integrator, seed)

    def run(self, duration: Time, *, seed: int = 0, file: PathLike | None = None) -> Recording:
        """Run from time 0. With a `file`, the samples go there as they are made."""
        return self.simulation(seed).run(duration, file=file)

    def explore(self, parameters: str | Iterable[str] | None = None, **options: Any) -> Any:
        """Open a copy of it in a browser, with sliders. The options are those of `ranvier.explore`."""
        return importlib.import_module("ranvier.workbench.explorer.launch").explore(self, parameters, **options)

    def draw(self, trace: Trace | None = None, time: Time | None = None, *, ax: Any = None) -> Any:
        """Draw it in three dimensions, coloured by a `Trace` at a time or else at its last. Gives the axes."""
        from ranvier.workbench.multiscale.plots import draw_cell

        if not isinstance(trace, Trace | None):
            raise TypeError(f'`draw` takes a Trace, such as `result["v"]`, not {type(trace).__name__}')
        parts = self._parts
        outline = parts.anatomy.compartments if parts.has_membrane else parts.chemistries[0][0].domain.sites
        return draw_cell(places_of(parts.anatomy, outline), trace, time, ax)
