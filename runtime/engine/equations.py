"""The equations that couple neighbouring control volumes: the cable equation, its clamps, and diffusion."""

from typing import Any, NamedTuple

import numpy as np

from ranvier.dslc.ir.mechanism import ION_QUANTITIES
from ranvier.dslc.records import address
from ranvier.runtime.engine.block import Block, is_sum
from ranvier.runtime.engine.contents import Contents
from ranvier.runtime.engine.extensions import Phase
from ranvier.runtime.engine.model import Floats, Indices, Variable
from ranvier.runtime.engine.records import CLAMPS, MOVES, RANGE, TREE
from ranvier.runtime.engine.uncharged import Uncharged

_SOLVERS = {"exponential_euler": "solve_exponential", "runge_kutta": "step_forward"}


class _Species(NamedTuple):
    """Something that diffuses. `name` is that of its array; one that a mechanism holds has a `block` and a `state`."""

    name: str
    block: Block | None = None
    state: str = ""

    @property
    def capacity(self) -> str:
        return f"{self.name}.capacity"

    @property
    def face(self) -> str:
        return f"{self.name}.flow"


class Equations:
    """Make this before the arena is allocated, and `build` it after."""

    def __init__(self, contents: Contents) -> None:
        self._contents, self._arena = contents, contents.arena
        self._keep: list[Any] = []
        self.solved_for: dict[int, str] = {}
        self._uncharged: Uncharged | None = None
        ions = {name[:-5] for cell in contents.cells.values() for name in cell.membrane if name.endswith(".face")}
        self._species = [_Species(f"{ion}.diffusive") for ion in sorted(ions)]
        for index, block in enumerate(contents.blocks):
            self._species += [
                _Species(f"{state} of {block.name} {index}", block, state) for state in block.description.diffusing
            ]
        self._arena.reserve_arrays(["face.sum", "diagonal", *["v.before"] * contents.settings.crank_nicolson])
        for species in self._species:
            self._arena.reserve_arrays([species.name, species.capacity, species.face, f"{species.face}.sum"])

    def span(self, target: str, source: str | None = None, keep: float = 0.0, scale: float = 0.0) -> Any:
        places = {"target": self._arena.address(target), "source": self._arena.address(source or target)}
        return RANGE.new(self._keep, count=self._contents.layout.size, keep=keep, scale=scale, **places)

    def _adding_slots(self, name: str) -> list[Indices]:
        return [block.slots for block in self._contents.blocks if name in block.stores]

    def added_to(self, name: str) -> Any:
        """The span of a sum, beyond which `refresh` has left it at 0."""
        contents, span = self._contents, self.span(name)
        if Variable("", name) not in contents.pointed_at:
            rows = [slots // contents.width for slots in self._adding_slots(name)]
            first, last = min((own.min() for own in rows), default=0), max((own.max() for own in rows), default=-1)
            span.target += 8 * contents.width * int(first)
            span.count = contents.width * int(last + 1 - first)
        return span

    def _tree(self, x: str, capacity: str, face: str, rate: float) -> Any:
        layout = self._contents.layout
        arrays = {name: name for name in ("diagonal", "area", "current", "conductance", "injected")}
        arrays |= {"x": x, "capacity": capacity, "face": face, "faces": f"{face}.sum"}
        tables = {name: value for name, value in layout._asdict().items() if name != "slots"}
        places = {field: self._arena.address(name) for field, name in arrays.items()}
        tree = TREE.new(self._keep, rate=rate, single_count=len(layout.singles), **tables, **places)
        self.solved_for[address(tree)] = x
        return tree

    def build(self) -> tuple[list[Phase], list[Phase]]:
        """The phases that come before the states are stepped, and those that, as in NEURON, come after."""
        settings = self._contents.settings
        tree = self._tree("v", "capacitance", "face", 2.0 if settings.crank_nicolson else 1.0)
        phases = [Phase(_SOLVERS.get(settings.integrator, "solve_cable"), tree, "", "cable equation")]
        if any(len(cell.clamped) for cell in self._contents.cells.values()):
            clamps = self._clamps(tree)
            phases = [
                Phase("hold", clamps, "", "voltage clamps"),
                *phases,
                Phase("measure", clamps, "", "voltage clamps"),
            ]
        if settings.crank_nicolson:
            phases.insert(0, Phase("copy", self.span("v.before", "v"), "", "cable equation"))
            phases.append(Phase("mix", self.span("v", "v.before", keep=2.0, scale=-1.0), "", "cable equation"))
            self._uncharged = Uncharged(self._contents)
            phases += self._uncharged.phases
        later = []
        for species in self._species:
            solve = Phase(
                "solve_diffusion", self._tree(species.name, species.capacity, species.face, 1.0), "", "diffusion"
            )
            if species.block is None:
                phases.append(solve)
            else:
                later += self._around(solve, species, species.block)
        return phases, later

    def _around(self, solve: Phase, species: _Species, block: Block) -> list[Phase]:
        """A mechanism's state is copied into an array and back. An ion's concentration also lives in the ion's."""
        own = self._arena.starts[species.name] + block.slots
        homes = [block.indices(species.state)]
        for ion in block.entry.definition.description.ions:
            for quantity, spelling in ION_QUANTITIES.items():
                if spelling.format(ion) == species.state:
                    homes.insert(0, self._arena.starts[block.entry.renamed(f"{ion}.{quantity}")] + block.slots)
        moves = [(own, homes[0]), *((home, own) for home in homes)]
        first, *rest = (
            Phase("move", MOVES.new(self._keep, count=len(own), to=to, origin=origin), "", "diffusion")
            for to, origin in moves
        )
        return [first, solve, *rest]

    def _clamps(self, tree: Any) -> Any:
        contents, slots, parents = self._contents, self._contents.layout.slots, self._contents.parents
        volumes = sorted({contents.firsts[gid] + k for gid, cell in contents.cells.items() for k in cell.clamped})
        faces, indices, weights = contents.given("face"), [], []
        for volume in volumes:
            children = np.flatnonzero(parents == volume)
            upward = np.array([volume] if parents[volume] >= 0 else [], np.int64)
            conductances = faces[np.concatenate([upward, children])]
            indices.append(self._arena.starts["v"] + slots[np.concatenate([[volume], parents[upward], children])])
            weights.append(np.concatenate([[conductances.sum()], -conductances]))
        return CLAMPS.new(
            self._keep,
            rows=len(volumes),
            starts=np.cumsum([0, *map(len, indices)]),
            indices=np.concatenate(indices),
            weights=np.concatenate(weights),
            tree=tree,
            slots=slots[volumes],
            saved=np.zeros(3 * len(volumes)),
            **{name: self._arena.address(f"clamp.{name}") for name in ("command", "conductance", "current")},
        )

    def _set_faces(self, name: str, faces: Floats) -> Floats:
        """By control volume. Returns the sum over each one's neighbours."""
        parents, slots = self._contents.parents, self._contents.layout.slots
        faces = np.where(parents < 0, 0.0, faces)
        sums: Floats = faces + np.bincount(parents.clip(0), faces, len(parents))
        self._arena[name][slots], self._arena[f"{name}.sum"][slots] = faces, sums
        return sums

    def _drop_stray_sums(self) -> None:
        """The state of an earlier model may bring a current to a place where nothing now adds to it, or clears it."""
        for name in filter(is_sum, self._arena.starts):
            if Variable("", name) not in self._contents.pointed_at and self._arena[name].any():
                stray = np.ones(len(self._arena[name]), bool)
                for slots in self._adding_slots(name):
                    stray[slots] = False
                self._arena[name][stray] = 0

    def refresh(self) -> None:
        """Work out the constant coefficients. Those of a mechanism's diffusion are known once it is initialised."""
        contents, slots = self._contents, self._contents.layout.slots
        self._drop_stray_sums()
        if contents.layout.has_edges:
            self._set_faces("face", self._arena["face"][slots])
        if self._uncharged and self._uncharged.phases:
            self._uncharged.refresh()
        for species in self._species:
            if species.block is None:
                capacity, faces = contents.given("volume"), contents.given(species.name.replace("diffusive", "face"))
            else:
                capacity, faces = self._along_the_cable(species.block, species.state)
                self._arena[species.name][:] = 0  # A run that diverged has left NaN beyond the mechanism.
            sums = self._set_faces(species.face, faces)
            self._arena[species.capacity][:] = 1.0
            self._arena[species.capacity][slots] = np.where(capacity + sums > 0, capacity, 1.0)

    def _along_the_cable(self, block: Block, state: str) -> tuple[Floats, Floats]:
        """LONGITUDINAL_DIFFUSION gives a volume per length, and the diffusion constant times the cross-section."""
        contents = self._contents
        lengths, parents = contents.given("length"), contents.parents.clip(0)
        volumes = block.volumes + np.array([contents.firsts[gid] for gid in block.gids.tolist()], np.int64)
        sizes, rates = np.zeros(len(lengths)), np.zeros(len(lengths))
        sizes[volumes] = self._arena.values[block.indices(f"%volume.{state}")] if block.has(f"%volume.{state}") else 1.0
        rates[volumes] = self._arena.values[block.indices(f"%diffusion.{state}")]
        own, other = np.where(lengths > 0, rates, rates[parents]), np.where(lengths[parents] > 0, rates[parents], rates)
        apart = lengths + lengths[parents]
        return sizes * lengths, np.where(own * other * apart > 0, (own + other) / np.where(apart > 0, apart, 1), 0.0)
