"""Give each of a plan's numbers a slot, and emit its kernels."""

from collections.abc import Iterator, Sequence

from ranvier.dslc.codegen.control_flow import Code, Unit
from ranvier.dslc.codegen.expressions import Evaluator
from ranvier.dslc.codegen.values import F64, I64, Value, array_at
from ranvier.dslc.ir.control import Site
from ranvier.dslc.ir.expr import ZERO, Expr, Ref, var
from ranvier.dslc.ir.graph import postorder, variables
from ranvier.runtime.chemistry import tables
from ranvier.runtime.chemistry.kernels.plan import Plan
from ranvier.runtime.chemistry.kernels.shaping import Stage
from ranvier.runtime.chemistry.native.records import BATCH, CLOCK, STATE_SPACES
from ranvier.runtime.engine.layout import whole_rows

# LLVM's time grows faster than the length of a function, so a kernel is cut into pieces of about this many operations.
_PIECE = 250


def layout(plan: Plan) -> dict[str, int]:
    """The first slot of each space, and under `end` the size of the workspace."""
    states = len(plan.states)
    sizes = dict.fromkeys(STATE_SPACES, states) | {"value": len(plan.system.order), "event": 0}
    for stages in plan.kernels.values():
        for space, name in (ref for stage in stages if not isinstance(stage, str) for ref in stage):
            if space != "clock":
                sizes[space] = max(sizes.get(space, 0), int(name) + 1)
    starts, end = {}, BATCH
    for space, size in sizes.items():
        starts[space] = end + (-states % BATCH if space in STATE_SPACES else 0)
        end = whole_rows(starts[space] + size, BATCH)
    return starts | {"end": end}


class _Memory:
    """The workspace and the tables, as one function sees them."""

    def __init__(self, code: Code, starts: dict[str, int], width: int) -> None:
        self.code, self.starts, self.width = code, starts, width
        self.work, self.tables = (array_at(argument, F64) for argument in code.arguments)
        self.held: dict[Ref, Value] = {}

    def _offset(self, ref: Ref) -> int:
        return self.width * (CLOCK[ref.name] if ref.space == "clock" else self.starts[ref.space] + int(ref.name))

    def read(self, ref: Ref) -> Value:
        if ref not in self.held:
            self.held[ref] = self.work.load(self._offset(ref), self.width)
        return self.held[ref]

    def write(self, ref: Ref, value: Value) -> None:
        self.work[self._offset(ref)] = self.held[ref] = value

    def _gather(self, index: Value) -> Value:
        whole = index.to(I64)
        return self.tables.gather([whole.lane(k) for k in range(self.width)])

    def fetch(self, memory: str, index: Value) -> Value:
        """An element of the tables; or, where `memory` is a table's position, its row for the time `index`."""
        if memory == "tables":
            return self._gather(index)
        header = self.tables + tables.HEADER * int(memory)
        row, left = self.code.variable(header[0].spread(self.width)), self.code.variable(header[1].to(I64))
        with self.code.repeat(lambda: left.value > 1):
            half = left.value >> 1
            further = row.value + (half * tables.ROW).to(F64)
            row.value = (self._gather(further) <= index).pick(further, row.value)
            left.value -= half
        return row.value

    def perform(self, site: Site, guard: Value, operands: Sequence[Value]) -> None:
        """Only the INITIAL block of a .mod file has effects, and its reader looks at their guards itself."""


def _overlap(stage: Stage) -> list[Ref]:
    return [ref for ref in variables(stage.values()) if ref in stage]


def _pieces(stages: Sequence[Stage | str]) -> Iterator[list[Stage | str]]:
    piece: list[Stage | str] = []
    size = 0
    for stage in stages:
        if isinstance(stage, str):
            piece.append(stage)
            continue
        divisible = len(stage) == 1 or not _overlap(stage)
        seen: set[Expr] = set()
        part: Stage = {}
        for ref, value in stage.items():
            if size > _PIECE and (divisible or not part):
                yield [*piece, part]
                piece, size, seen, part = [], 0, set(), {}
            new = postorder([value], seen)
            seen.update(new)
            size += 1 + len(new)
            part[ref] = value
        piece.append(part)
    yield piece


def _emit_piece(code: Code, piece: list[Stage | str], starts: dict[str, int], width: int) -> None:
    memory = _Memory(code, starts, width)
    for stage in piece:
        if isinstance(stage, str):
            code.call(stage, *code.arguments)
            memory.held.clear()
            continue
        evaluator = Evaluator(code, width, memory, inline=False)
        if len(stage) > 1:
            evaluator.values(map(var, _overlap(stage)))
        for ref, value in stage.items():
            memory.write(ref, evaluator.values([value])[0])


def _descend(code: Code, plan: Plan, starts: dict[str, int], node: Expr, x: Value) -> None:
    """By branches, which the processor can guess at and run ahead of, and not by a table of addresses."""
    work = array_at(code.arguments[0], F64)

    def load(place: Expr) -> Value:
        return code.number(0) if place is ZERO else work[starts[place.value.space] + int(place.value.name)]

    if node in plan.forks:
        left, right = plan.forks[node]
        share = load(left)
        with code.either(x < share) as (first, second):
            with first:
                _descend(code, plan, starts, left, x)
            with second:
                _descend(code, plan, starts, right, x - share)
    elif node is not ZERO:
        with code.when(load(node) > 0, likely=True):  # rounding picks an empty channel about once in 1e15 draws
            code.call(f"fire{node.value.name}", *code.arguments[:2])


def emit(unit: Unit, plan: Plan, starts: dict[str, int], width: int) -> None:
    for name, stages in plan.kernels.items():
        *earlier, last = _pieces(stages)
        for k, piece in enumerate(earlier):
            with unit.function(f"{name}.{k}", [I64, I64], export=False) as code:
                _emit_piece(code, piece, starts, width)
        with unit.function(name, [I64, I64], export=name.isalpha()) as code:
            _emit_piece(code, [*(f"{name}.{k}" for k in range(len(earlier))), *last], starts, width)
    if plan.forks:
        with unit.function("choose", [I64, I64, F64]) as code:
            if "fire" in plan.kernels:
                array_at(code.arguments[0], F64)[CLOCK["choice"]] = code.arguments[2]
                code.call("fire", *code.arguments[:2])
            else:
                _descend(code, plan, starts, next(iter(plan.forks)), code.arguments[2])
