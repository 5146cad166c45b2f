"""Find the rows of a group that have the same mechanisms, and give them to `native.fused_rows`.

Each common set of mechanisms, a pattern, gets its own code. The other rows stay with the mechanisms' own kernels.
"""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np

from ranvier.dslc.abi import on_rows, table_row_size
from ranvier.dslc.records import address
from ranvier.runtime.engine.block import Block, is_sum
from ranvier.runtime.engine.contents import Contents
from ranvier.runtime.engine.extensions import Phase
from ranvier.runtime.engine.fusion import Fusion
from ranvier.runtime.engine.model import Indices, Variable
from ranvier.runtime.engine.records import FUSED_ROWS, SOME_ROWS

# A rarer pattern would gain little, and groups of like cells would no longer share their code.
_LEAST_SHARE = 1 / 16
_MOST_KERNELS = 48


class Member(NamedTuple):
    """A block in a pattern, with its `arrays_given`. Fused code depends on which members share an array."""

    block: Block
    arrays: dict[str, str]


Pattern = list[Member]


def _goes_by_rows(block: Block, kernel: str) -> bool:
    """Whether a kernel changes nothing that another block could see before the pass is over."""
    bases, description = block.rows.bases, block.description
    aligned = block.role == "membrane" and bases.min() >= 0 and len(np.unique(bases)) == len(bases)
    reaches_out = description.pointers or description.collects or len(block.peers) or any(map(is_sum, block.reads))
    own = all(name.startswith("instance:") or is_sum(name.partition(":")[2]) for name in block.interface.writes[kernel])
    # Fused code tells a block's rows apart by where their fields are.
    has_fields = bool(block.interface.fields)
    return bool(aligned and own and has_fields and not reaches_out and description.kind == "density")


class _Pass:
    """One kernel of some blocks. `numbers` has, for each row of the membrane, each block's own row there or -1."""

    def __init__(self, contents: Contents, kernel: str, blocks: Sequence[Block]) -> None:
        self._contents, self._kernel, self.blocks = contents, kernel, blocks
        self._numbers = np.full((contents.layout.size // contents.width, len(blocks)), -1, np.int32)
        for k, block in enumerate(blocks):
            self._numbers[block.rows.bases // contents.width, k] = np.arange(len(block.rows.bases))
        sets, kinds, counts = np.unique(self._numbers >= 0, axis=0, return_inverse=True, return_counts=True)
        common = np.argsort(-counts, kind="stable")
        common = common[(counts[common] >= _LEAST_SHARE * counts.sum()) & sets[common].any(axis=1)]
        common = np.sort(common[np.cumsum(sets[common].sum(axis=1)) <= _MOST_KERNELS])
        members = [Member(block, block.arrays_given()) for block in blocks]
        self.patterns = [[members[k] for k in np.flatnonzero(present)] for present in sets[common]]
        numbered = np.full(len(sets), -1, np.int8)
        numbered[common] = np.arange(len(common))
        self.choices = numbered[kinds.ravel()]

    def structure(self) -> object:
        return [
            [(block.record.index, block.entry.definition.digest, block.options, arrays) for block, arrays in pattern]
            for pattern in self.patterns
        ]

    def columns(self, tabled: bool) -> Indices:
        """By row of the membrane and block, what `records.FUSED_ROWS` has of them; -1 where a block is not."""
        found = np.full((*self._numbers.shape, 3 + tabled), -1)
        for k, block in enumerate(self.blocks):
            parts = [*block.row_starts(), block.rows.masks]
            parts += [block.table_by_row() * table_row_size(block.interface.table_entries)] if tabled else []
            found[block.rows.bases // self._contents.width, k] = np.stack(parts, axis=1)
        return found

    def lines(self, heads: Indices, columns: Indices, fused: Any, order: Indices | slice = slice(None)) -> Indices:
        """Each row's head, and then, if it is `fused`, the columns of its blocks."""
        present = np.repeat((self._numbers >= 0) & fused[:, None], columns.shape[2], axis=1)
        table = np.column_stack([heads, columns.reshape(len(heads), -1)])
        found: Indices = table[order][np.column_stack([np.ones(len(heads), bool), present])[order]]
        return found

    def others(self, fused: Any, keep: list[Any]) -> list[Phase]:
        """The phases for the rows that are not fused."""
        phases = []
        for block in self.blocks:
            left = ~fused[block.rows.bases // self._contents.width]
            if len(bounds := np.flatnonzero(np.diff(left, prepend=False, append=False))):
                kernel = block.compiled.library[on_rows(self._kernel)]
                record = SOME_ROWS.new(keep, block=block.record, kernel=kernel, count=len(bounds), bounds=bounds)
                phases.append(Phase("on_some_rows", record, block.name, self._kernel))
        return phases

    def kernels(self) -> Indices:
        """By the index of a block."""
        found = np.zeros(len(self._contents.blocks), np.int64)
        for block in self.blocks:
            found[block.record.index] = block.compiled.library[on_rows(self._kernel)]
        return found


class RowFusion(Fusion):
    """For a group in vectors: the last of its currents with the cable equation, and the states that read tables."""

    def __init__(self, contents: Contents, phases: Sequence[Phase], sampled: Collection[Variable]) -> None:
        self._contents, self._phases = contents, phases
        by_record = {address(block.record): block for block in contents.blocks}
        self._owners = [by_record.get(address(phase.record)) if phase.record else None for phase in phases]
        solves = (k for k, phase in enumerate(phases) if phase.function in ("solve_cable", "solve_exponential"))
        self._solve, self._exponential = next(solves, 0), contents.settings.integrator == "exponential_euler"
        self._currents = _Pass(contents, "currents", self._last_currents(sampled))
        self._states = _Pass(contents, "states", self._tabled_states() if self._solve else [])
        self._from_zero = not any(
            "current" in block.stores and block not in self._currents.blocks for block in contents.blocks
        )
        self.worthwhile = bool(self._currents.patterns or self._states.patterns) and len(contents.arena.values) < 2**31

    def _last_currents(self, sampled: Collection[Variable]) -> list[Block]:
        """They are put off until the solve, past samples that do not need them."""
        blocks: list[Block] = []
        for phase, block in reversed([*zip(self._phases[: self._solve], self._owners, strict=False)]):
            if phase.function == "copy" or (phase.function == "sample" and not any(is_sum(n) for _, n in sampled)):
                continue
            if not (block and phase.task == "currents" and _goes_by_rows(block, "currents")):
                break
            if any(
                f"instance:{name}" in block.interface.writes["currents"] for who, name in sampled if who == block.name
            ):
                break
            blocks.insert(0, block)
        return blocks

    def _tabled_states(self) -> list[Block]:
        """They are stepped out of turn, so no other states may affect them or look at them."""
        contents = self._contents
        stepping = [block for block in contents.blocks if block.role == "membrane" and block.function("states")]
        shared = (name.startswith("membrane:") for block in stepping for name in block.interface.writes["states"])
        if any(shared) or any(["put", "arena"] in block.interface.sites for block in stepping):
            return []
        watched = {owner for owner, _ in contents.pointed_at}
        least = _LEAST_SHARE * contents.layout.size / contents.width
        return [
            block
            for block in stepping
            if block.interface.table_entries
            and block.name not in watched
            and _goes_by_rows(block, "states")
            and (block.table_by_row() >= 0).sum() >= least
        ]

    def _structure(self) -> object:
        return [self._currents.structure(), self._states.structure(), self._exponential, self._from_zero]

    def _llvm_text(self) -> str:
        from ranvier.runtime.engine.native.fused_rows import llvm_text

        return llvm_text(self._currents.patterns, self._states.patterns, self._exponential, self._from_zero)

    def _with_solve(self, function: int, keep: list[Any]) -> list[Phase]:
        currents, solve = self._currents, self._phases[self._solve]
        fused = currents.choices >= 0
        lines = currents.lines(currents.choices.astype(np.int64), currents.columns(tabled=False), fused)
        record = FUSED_ROWS.new(keep, tree=solve.record, lines=lines, kernels=currents.kernels())
        finish = [solve._replace(function="finish_solve")] * self._contents.layout.has_edges
        return [*currents.others(fused, keep), Phase(function, record, "", ""), *finish]

    def _from_tables(self, function: int, keep: list[Any]) -> list[Phase]:
        states = self._states
        columns, choices = states.columns(tabled=True), states.choices
        fused = (choices >= 0) & ~((columns[:, :, 0] >= 0) & (columns[:, :, 3] < 0)).any(axis=1)
        order = np.flatnonzero(fused)[np.argsort(choices[fused], kind="stable")]
        lines = states.lines(np.arange(len(choices)) * self._contents.width, columns, fused, order)
        counts = np.bincount(choices[fused], minlength=len(states.patterns))
        tree = self._phases[self._solve].record
        record = FUSED_ROWS.new(keep, tree=tree, lines=lines, counts=counts, kernels=states.kernels())
        return [*states.others(fused, keep), Phase(function, record, "", "")]

    def phases(self) -> list[Phase]:
        library, keep = self._load(), list[Any]()
        steps = [[phase] for phase in self._phases]

        def take_out(fused: _Pass, task: str) -> list[int]:
            found = [
                k for k, block in enumerate(self._owners) if block in fused.blocks and self._phases[k].task == task
            ]
            for k in found:
                steps[k] = []
            return found

        if self._currents.patterns:
            take_out(self._currents, "currents")
            steps[self._solve] = self._with_solve(library["currents"], keep)
        if self._states.patterns:
            steps[take_out(self._states, "states")[-1]] = self._from_tables(library["states"], keep)
        self._keep = keep
        return [phase for step in steps for phase in step]
