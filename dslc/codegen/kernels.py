"""Emit a kernel as a native function over a block of instances."""

from collections.abc import Callable, Sequence

from ranvier.dslc.abi import BLOCK, CONTEXT, EVENT_KERNELS, ROW_KERNELS, Interface, on_rows, table_row_size
from ranvier.dslc.codegen import rate_tables
from ranvier.dslc.codegen.control_flow import Fields, Unit
from ranvier.dslc.codegen.expressions import Evaluator
from ranvier.dslc.codegen.rows import Block, Pair, Row
from ranvier.dslc.codegen.values import F64, I64, Value, array_at
from ranvier.dslc.ir.control import Site
from ranvier.dslc.ir.expr import Expr, Ref
from ranvier.dslc.ir.graph import cost, longest_chain, postorder
from ranvier.dslc.ir.kernel import VOLTAGE, Kernel

# Inlining the maths of a kernel that costs more than this would take long to compile, and gain little.
_LARGEST_INLINED = 3000
# Along a shorter chain, the processor overlaps one row with the next by itself.
_LONG_CHAIN = 130
_RUN_RARELY = ("initial", "prepare", "connect")
_Ahead = Callable[[], rate_tables.Places]


def is_small(kernel: Kernel) -> bool:
    return cost(kernel.roots) < _LARGEST_INLINED


def _table_inputs(interface: Interface, kernel: Kernel) -> list[Ref]:
    """Nothing, if the kernel reads no table."""
    tabled = any(ref.space == "table" for ref in kernel.reads)
    return [Ref(*name.split(":", 1)) for name in interface.table_inputs] if tabled else []


def variables_used(interface: Interface, kernel: Kernel) -> list[Ref]:
    shared = (ref for ref in (*kernel.stores, *kernel.sums) if ref.space == "membrane")
    return [*kernel.reads, *_table_inputs(interface, kernel), *shared]


def _position(row: Row) -> rate_tables.Place:
    first_rows = row.block.table_rows.load(row.first, row.width)
    size = table_row_size(row.block.interface.table_entries)
    return rate_tables.position(row.code, row.read(VOLTAGE.value), first_rows, size, row.guess)


def _read_table(row: Row, inputs: list[Ref], ahead: _Ahead | None) -> None:
    """Give the row its table's entries: looked up where the table answers, and from the formulas elsewhere."""
    code, block, width, count = row.code, row.block, row.width, row.block.interface.table_entries
    entries = [
        code.variable(code.number(float("nan"), width)),
        *(code.variable(code.anything(width)) for _ in range(count - 1)),
    ]
    if ahead is None:
        start, x, in_range = _position(row)
    with code.when(block.tabled if ahead else block.tabled & in_range, likely=True):
        places = ahead() if ahead else rate_tables.Places([start], [x], [], x)
        values = rate_tables.look_up(code, [block.tables + start for start in places.starts], places, count)
        for entry, value in zip(entries, values, strict=True):
            entry.value = value
    found = entries[0].value.equals(entries[0].value)
    with code.when(row.anywhere(~found), likely=False):
        arguments = code.stack(F64, len(inputs) * width)
        results = code.stack(F64, (count + block.interface.table_switches) * width)
        for k, ref in enumerate(inputs):
            arguments[k * width] = row.read(ref)
        code.call(block.fields.formulas, arguments.address, results.address, 1)
        for k, entry in enumerate(entries):
            computed = results.load(k * width, width)
            entry.value = found.pick(entry.value, computed) if width > 1 else computed
    row.given |= {Ref("table", str(k)): entry.value for k, entry in enumerate(entries)}


def _perform(row: Row, evaluator: Evaluator, effect: Expr) -> None:
    """The time of a spike is only worked out when there is one."""
    rare = effect.op == "effect" and effect.value.kind == "spike"
    if not rare or any(current.op in ("fetch", "loop") for current in postorder([effect], evaluator.known)):
        evaluator.values([effect])
        return
    [guard] = evaluator.values(effect.args[:1])
    known = dict(evaluator.known)
    with row.code.when(row.anywhere(guard), likely=False):
        evaluator.values([effect])
    evaluator.known = known | {effect: None}


def run_on_row(row: Row, name: str, kernel: Kernel, ahead: _Ahead | None = None) -> None:
    """`ahead` gives the lanes' places in the table; only a single instance can do without."""
    inputs = _table_inputs(row.block.interface, kernel)
    row.load_membrane([*kernel.reads, *inputs])
    if inputs:
        _read_table(row, inputs, ahead)
    evaluator = Evaluator(row.code, row.width, row, name not in _RUN_RARELY and is_small(kernel))
    for effect in kernel.effects:
        _perform(row, evaluator, effect)
    row.write(*(dict(zip(part, evaluator.values(part.values()), strict=True)) for part in (kernel.stores, kernel.sums)))


def _goes_in_pairs(kernel: Kernel) -> bool:
    """Whether it is one long chain of arithmetic, whose waits a second row can fill, and minds no order of rows."""
    order = postorder(kernel.roots)
    plain = all(found.op != "fetch" and (found.op != "effect" or found.value.kind == "not_finite") for found in order)
    own = not kernel.sums and all(ref.space == "instance" for ref in kernel.stores)
    return plain and own and is_small(kernel) and longest_chain(kernel.roots) >= _LONG_CHAIN


def _run_on_pair(pair: Pair, kernel: Kernel) -> None:
    for row in pair.rows:
        row.load_membrane(kernel.reads)
    evaluator = Evaluator(pair.code, pair.width, pair, True)
    evaluator.values(kernel.effects)
    pair.write(dict(zip(kernel.stores, evaluator.values(kernel.stores.values()), strict=True)))


def _on_rows(block: Block, name: str, kernel: Kernel, scattered: bool, start: Value, end: Value) -> None:
    code, fields, width = block.code, block.fields, block.width
    data, bases, masks, twins = fields.data, fields.bases, fields.masks, fields.twins
    stride = width * len(block.interface.fields)

    def row_at(index: Value) -> Row:
        row = Row(
            block, index * width, data + index * stride, bases[index], masks.load(index, 1) if width > 1 else None
        )
        if scattered and width > 1:
            row.contiguous = row.base >= 0
        if name not in _RUN_RARELY and width > 1:
            row.steady = data + twins[index] * stride
        return row

    if width == 1 or not _table_inputs(block.interface, kernel):
        if width > 1 and name == "states" and _goes_in_pairs(kernel):
            with code.each(start, end - 1, 2) as index:
                _run_on_pair(Pair(row_at(index), row_at(index + 1)), kernel)
            start = end - (end - start & 1)
        with code.each(start, end) as index:
            run_on_row(row_at(index), name, kernel)
        return
    ahead = rate_tables.Ahead(code, width, block.interface.table_entries)
    with ahead.batches(start, end) as (first, stop):
        with code.each(first, stop) as index:
            row = row_at(index)
            row.load_membrane([VOLTAGE.value])
            ahead.note(index - first, _position(row))
        with code.each(first, stop) as index:
            run_on_row(row_at(index), name, kernel, lambda: ahead.places(index - first))


def _on_instance(block: Block, name: str, kernel: Kernel, index: Value) -> None:
    width = block.interface.width
    start = (index >> width.bit_length() - 1) * (width * len(block.interface.fields)) + (index & width - 1)
    run_on_row(Row(block, index, block.fields.data + start, block.volumes[index]), name, kernel)


def emit_kernel(unit: Unit, interface: Interface, name: str, kernel: Kernel, scattered: bool) -> None:
    width, single = interface.width, name in EVENT_KERNELS
    ranged = name in ROW_KERNELS and width > 1
    with unit.function(on_rows(name) if ranged else name, [I64] * (4 if ranged else 2 + single)) as code:
        records = Fields(BLOCK, code.arguments[0]), Fields(CONTEXT, code.arguments[1])
        block = Block(code, interface, *records, 1 if single else width)
        block.load(variables_used(interface, kernel))
        if single:
            _on_instance(block, name, kernel, code.arguments[2])
        else:
            start, end = code.arguments[2:] or (code.integer(0), block.fields.rows)
            _on_rows(block, name, kernel, scattered, start, end)
    if ranged:
        with unit.function(name, [I64] * 2) as code:
            code.call(on_rows(name), *code.arguments, 0, Fields(BLOCK, code.arguments[0]).rows)


class _Given:
    """Surroundings that are nothing but values."""

    def __init__(self, values: dict[Ref, Value]) -> None:
        self.values = values

    def read(self, ref: Ref) -> Value:
        return self.values[ref]

    def fetch(self, memory: str, index: Value) -> Value:
        raise TypeError("a formula reads no memory")

    def perform(self, site: Site, guard: Value, operands: Sequence[Value]) -> None:
        raise TypeError("a formula has no effects")


def emit_formulas(unit: Unit, width: int, inputs: Sequence[Ref], formulas: Sequence[Expr]) -> None:
    """`formulas(inputs, outputs, rows)`, on arrays shaped (rows, inputs, width) and (rows, formulas, width)."""
    with unit.function("formulas", [I64] * 3) as code, code.each(0, code.arguments[2]) as row:
        source = array_at(code.arguments[0], F64) + row * (len(inputs) * width)
        target = array_at(code.arguments[1], F64) + row * (len(formulas) * width)
        given = {ref: source.load(k * width, width) for k, ref in enumerate(inputs)}
        # On vectors, inlining the maths would gain a tenth at the price of a third of the time to compile.
        evaluator = Evaluator(code, width, _Given(given | {Ref("event", "live"): code.number(1, width)}), width == 1)
        for k, value in enumerate(evaluator.values(formulas)):
            target[k * width] = value
