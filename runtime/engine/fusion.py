"""Find the phases that can be compiled as one, and compile them: see `native.fused`, and `row_fusion` for vectors."""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

from ranvier.catalogues import cache
from ranvier.dslc.records import address
from ranvier.runtime import engine
from ranvier.runtime.engine.contents import Contents
from ranvier.runtime.engine.extensions import Phase

if TYPE_CHECKING:
    from ranvier.dslc.codegen.jit import Library

# Beyond this many calls of a kernel on an instance, the code would take long to compile and would not fit the cache.
_MOST_CALLS = 160


class KernelCall(NamedTuple):
    """Places are indices of the arena; an array that nothing needs is at 0."""

    block: int
    kernel: str
    data: int
    globals: int
    arrays: list[int]
    slots: list[int]
    peers: list[int]
    first_sum: bool


class Clearing(NamedTuple):
    places: list[int]


class LoneSolve(NamedTuple):
    """For each control volume, where its voltage, capacitance, area, current, conductance and injected current are."""

    places: list[list[int]]
    rate: float
    exponential: bool


Piece = KernelCall | Clearing | LoneSolve


@lru_cache(maxsize=32)
def _loaded(code: bytes) -> "Library":
    from ranvier.dslc.codegen.jit import Library

    return Library(code)


def _pieces(contents: Contents, phases: Sequence[Phase]) -> list[Piece | None]:
    arena, slots = contents.arena, range(contents.layout.size)
    blocks = {address(block.record): (index, block) for index, block in enumerate(contents.blocks)}
    pieces: list[Piece | None] = []
    summed = False
    for function, record, _, task in phases:
        index, block = blocks.get(address(record) if record else 0, (0, None))
        if block is not None:
            first = not summed and task == "currents" and "current" in block.stores
            summed |= first
            places = [max(0, (at - arena.base) // 8) for at in (record.data, record.globals, *block.addresses.tolist())]
            order = block.rows.lanes.argsort()
            peers = block.peers[order].tolist() if len(block.peers) else []
            pieces.append(
                KernelCall(index, task, places[0], places[1], places[2:], block.slots[order].tolist(), peers, first)
            )
        elif function == "clear":
            pieces.append(Clearing([(record.target - arena.base) // 8 + k for k in range(record.count)]))
        elif function in ("solve_cable", "solve_exponential") and not contents.layout.has_edges:
            arrays = (record.x, record.capacity, record.area, record.current, record.conductance, record.injected)
            rows = [[(at - arena.base) // 8 + slot for at in arrays] for slot in slots]
            pieces.append(LoneSolve(rows, record.rate, function == "solve_exponential"))
        else:
            pieces.append(None)
    return pieces


class Fusion(ABC):
    """`worthwhile` says whether there is anything to gain. Keep this for as long as its `phases` may run."""

    worthwhile: bool

    @abstractmethod
    def _structure(self) -> object:
        """All that the code depends on."""

    @abstractmethod
    def _llvm_text(self) -> str: ...

    @abstractmethod
    def phases(self) -> list[Phase]:
        """The whole step, with the fused phases in their place."""

    @property
    def _key(self) -> object:
        return [type(self).__name__, cache.fingerprint(engine.__file__), self._structure()]

    @property
    def is_compiled(self) -> bool:
        return cache.holds_code(self._key)

    def _load(self) -> "Library":
        self._library = _loaded(cache.remembered_code(self._key, lambda: (None, self._llvm_text()))[1])
        return self._library


class ScalarFusion(Fusion):
    """For a group of width 1: every run of kernels, with the solve between them."""

    def __init__(self, contents: Contents, phases: Sequence[Phase]) -> None:
        self._contents, self._phases, self._pieces = contents, phases, _pieces(contents, phases)
        self._runs = [[*filter(None, run)] for fused, run in itertools.groupby(self._pieces, bool) if fused]
        calls = sum(len(piece.slots) for piece in self._pieces if isinstance(piece, KernelCall))
        before = [phase.function for phase, piece in zip(phases, self._pieces, strict=True) if not piece]
        self._whole = len(self._runs) == 1 and bool(self._pieces[-1]) and set(before) <= {"drive", "deliver"}
        self.worthwhile = 0 < calls <= _MOST_CALLS
        self._sums = [
            contents.arena.starts[name] + k
            for name in ("current", "conductance")
            for k in range(contents.layout.size if self.worthwhile else 0)
        ]

    def _structure(self) -> object:
        mechanisms = [(block.entry.definition.digest, block.options) for block in self._contents.blocks]
        return [mechanisms, self._runs, self._sums, self._whole]

    def _llvm_text(self) -> str:
        from ranvier.runtime.engine.native.fused import llvm_text

        return llvm_text(self._runs, self._contents.blocks, self._sums, self._whole)

    def phases(self) -> list[Phase]:
        library = self._load()
        waves = next((phase.record for phase in self._phases if phase.function == "drive"), 0)
        found, numbers = [], itertools.count()
        for fused, run in itertools.groupby(zip(self._pieces, self._phases, strict=True), lambda pair: bool(pair[0])):
            found += [Phase(library[f"run{next(numbers)}"], waves, "", "")] if fused else [phase for _, phase in run]
        return found
