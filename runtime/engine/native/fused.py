"""A run of phases on a few single instances as one function, in which values pass from phase to phase in registers.

A step of one compartment is a single chain of dependent operations, and each trip through memory lengthens it.
The arithmetic is that of the separate phases, bit for bit.
"""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from ranvier.dslc.abi import Interface
from ranvier.dslc.codegen.control_flow import Code, Fields, Unit, Variable
from ranvier.dslc.codegen.kernels import run_on_row, variables_used
from ranvier.dslc.codegen.rows import Block, Row
from ranvier.dslc.codegen.target import host
from ranvier.dslc.codegen.values import F64, I64, Array, Value
from ranvier.dslc.ir.expr import Ref
from ranvier.dslc.ir.kernel import VOLTAGE, Kernel
from ranvier.runtime.engine.fusion import Clearing, KernelCall, LoneSolve, Piece
from ranvier.runtime.engine.native.events import is_due
from ranvier.runtime.engine.native.tree import check_finite, step_alone
from ranvier.runtime.engine.records import ENGINE, RECEIVER, WAVEFORMS

if TYPE_CHECKING:
    from ranvier.runtime.engine.block import Block as EngineBlock


class _Memory:
    """The arena, with what is already known of it. Every store also goes to memory."""

    def __init__(self, code: Code, arena: Array) -> None:
        self._code, self._arena = code, arena
        self.known: dict[int, Value] = {}
        self.zeros: set[int] = set()
        self.guesses: dict[int | None, Value] = {}

    def __getitem__(self, index: int) -> Value:
        if index not in self.known:
            self.known[index] = self._arena[index]
        return self.known[index]

    def __setitem__(self, index: int, value: Value) -> None:
        self._arena[index] = self.known[index] = value
        self.zeros.discard(index)

    def add(self, index: int, value: Value) -> None:
        self[index] = value if index in self.zeros else self[index] + value

    def clear(self, index: int) -> None:
        self[index] = self._code.number(0)
        self.zeros.add(index)


def _place(call: KernelCall, interface: Interface, number: int, ref: Ref) -> int | None:
    """Where an instance's variable is in the arena, if it is there."""
    if ref.space == "instance":
        return call.data + number * len(interface.fields) + interface.fields.index(ref.name)
    if ref.space == "global":
        return call.globals + interface.globals.index(ref.name)
    if ref.space not in ("membrane", "peer") or not (start := call.arrays[interface.arrays.index(ref.name)]):
        return None
    return start + (call.slots if ref.space == "membrane" else call.peers)[number]


class _Instance(Row):
    def __init__(self, block: Block, memory: _Memory, call: KernelCall, number: int) -> None:
        code = block.code
        super().__init__(block, code.integer(number), block.fields.data, code.integer(0))
        self._memory, self._call, self._number = memory, call, number
        if "v" in block.interface.arrays:
            self.guess = memory.guesses.get(self._place(VOLTAGE.value))

    def _place(self, ref: Ref) -> int | None:
        return _place(self._call, self.block.interface, self._number, ref)

    def load_membrane(self, refs: Iterable[Ref]) -> None:
        """All else too, so that nothing is first read inside a branch."""
        self.given |= {ref: self._memory[place] for ref in refs if (place := self._place(ref)) is not None}

    def write(self, stores: dict[Ref, Value], sums: dict[Ref, Value]) -> None:
        if ["put", "arena"] in self.block.interface.sites:
            self._memory.known, self._memory.zeros = {}, set()
        for ref, value in (*stores.items(), *sums.items()):
            if (place := self._place(ref)) is not None:
                (self._memory.add if ref in sums else self._memory.__setitem__)(place, value)


def _kernel(block: Block, memory: _Memory, call: KernelCall, kernel: Kernel) -> None:
    block.load(ref for ref in variables_used(block.interface, kernel) if ref.space in ("clock", "event"))
    for number in range(len(call.slots)):
        run_on_row(_Instance(block, memory, call, number), call.kernel, kernel)


def _solve(code: Code, engine: Fields, memory: _Memory, solve: LoneSolve, rate: Value) -> None:
    for x, capacity, area, current, conductance, injected in solve.places:
        given = (memory[place] for place in (x, area, current, conductance, injected))
        memory[x] = step_alone(code, solve.exponential, memory[capacity] * rate, *given)
        memory.clear(current)
        memory.clear(conductance)
        check_finite(code, engine, memory[x], 0)


def _voltages(run: Sequence[Piece]) -> list[int]:
    return [row[0] for piece in run if isinstance(piece, LoneSolve) for row in piece.places]


def _extrapolated(now: Value, last: Variable, before: Variable) -> Value:
    """The next value on a parabola. The variables move on by a step."""
    guess: Value = 3 * (now - last.value) + before.value
    last.value, before.value = now, last.value
    return guess


class _Emitter:
    def __init__(self, blocks: Sequence["EngineBlock"], sums: Sequence[int]) -> None:
        self._interfaces, self._sums = [block.interface for block in blocks], sums
        self._kernels = [block.entry.definition.program(block.options).kernels for block in blocks]

    def begin(self, code: Code, engine: Fields, run: Sequence[Piece]) -> None:
        """Read what stays the same from step to step."""
        self._rates = {piece.rate: piece.rate / engine.dt for piece in run if isinstance(piece, LoneSolve)}
        self._blocks = [
            Block(code, interface, Fields(RECEIVER, engine.blocks[index]), engine, 1)
            for index, interface in enumerate(self._interfaces)
        ]

    def pieces(self, code: Code, engine: Fields, memory: _Memory, run: Sequence[Piece]) -> None:
        for piece in run:
            if isinstance(piece, KernelCall):
                memory.zeros.update(self._sums if piece.first_sum else ())
                _kernel(self._blocks[piece.block], memory, piece, self._kernels[piece.block][piece.kernel])
            elif isinstance(piece, Clearing):
                for place in piece.places:
                    memory.clear(place)
            else:
                _solve(code, engine, memory, piece, self._rates[piece.rate])

    def _changing(self, run: Sequence[Piece]) -> list[int]:
        places: list[int | None] = [*_voltages(run)]
        for call in (piece for piece in run if isinstance(piece, KernelCall)):
            interface, stores = self._interfaces[call.block], self._kernels[call.block][call.kernel].stores
            places += [_place(call, interface, number, ref) for number in range(len(call.slots)) for ref in stores]
        return sorted({place for place in places if place is not None})

    def steps(self, code: Code, engine: Fields, memory: _Memory, run: Sequence[Piece]) -> None:
        """Go on stepping while no waveform changes and no event is due. The record is the waveforms'."""
        carried = {place: code.variable(memory[place]) for place in self._changing(run)}
        earlier = {place: [code.variable(memory[place]) for _ in range(2)] for place in _voltages(run)}
        going, waves = code.variable(code.truth(True)), Fields(WAVEFORMS, code.arguments[0])
        with code.repeat(lambda: going.value):
            memory.known = {place: variable.value for place, variable in carried.items()}
            memory.guesses = {place: _extrapolated(memory[place], *before) for place, before in earlier.items()}
            self.pieces(code, engine, memory, run)
            for place, variable in carried.items():
                variable.value = memory[place]
            position, t = engine.position + 1, engine.t_end
            t_end = engine.origin + (position + 1).to(F64) * engine.dt
            going.value = (position < engine.stop) & engine.fault.equals(0) & ~is_due(code, engine, t_end)
            with code.when(~waves.address.equals(0)):
                going.value &= t + waves.lead * engine.dt + engine.slack < waves.steady_until
            with code.when(going.value, likely=True):
                engine.position, engine.step, engine.t, engine.t_end = position, engine.step + 1, t, t_end


def llvm_text(
    runs: Sequence[Sequence[Piece]], blocks: Sequence["EngineBlock"], sums: Sequence[int], whole: bool
) -> str:
    """The phases `run0`, `run1` and so on. `sums` are the places that are 0 until a step's first current.

    With `whole`, the one run is all of a step but for its waveforms and its events.
    """
    unit, emitter = Unit(host()), _Emitter(blocks, sums)
    for number, run in enumerate(runs):
        with unit.function(f"run{number}", [I64] * 2) as code:
            engine = Fields(ENGINE, code.arguments[1])
            emitter.begin(code, engine, run)
            (emitter.steps if whole else emitter.pieces)(code, engine, _Memory(code, engine.arena), run)
    return str(unit.module)
