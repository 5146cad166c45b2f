"""Emit a kernel as a native function over a block of instances."""

from collections.abc import Callable, Sequence

from ranvier.dslc.abi import BLOCK, CONTEXT, EFFECTS, EVENT_KERNELS, Interface
from ranvier.dslc.codegen.control_flow import Code, Fields, Unit
from ranvier.dslc.codegen.expressions import Evaluator
from ranvier.dslc.codegen.rate_tables import look_up
from ranvier.dslc.codegen.values import F64, I64, Array, Value, array_at, packed
from ranvier.dslc.ir.control import Site
from ranvier.dslc.ir.expr import Expr, Ref
from ranvier.dslc.ir.graph import cost
from ranvier.dslc.ir.kernel import Kernel

# Inlining the maths of a kernel that costs more than this would take long to compile, and gain little.
_LARGEST_INLINED = 3000
_RUN_RARELY = ("initial", "prepare", "connect")


def _ref(name: str) -> Ref:
    return Ref(*name.split(":", 1))


class _Block:
    """What a kernel reads from its block and its context before it starts on the rows."""

    def __init__(self, code: Code, interface: Interface, refs: Sequence[Ref], width: int) -> None:
        self.code, self.interface, self.width = code, interface, width
        self.fields, self.context = Fields(BLOCK, code.arguments[0]), Fields(CONTEXT, code.arguments[1])
        self.data, self.volumes = self.fields.data, self.fields.volumes
        self.positions = {name: k * interface.width for k, name in enumerate(interface.fields)}
        self.arrays: dict[str, Array] = {}
        self.uniform: dict[Ref, Value] = {}
        for ref in refs:
            if ref.space in ("membrane", "peer"):
                self.arrays[ref.name] = array_at(self.fields.arrays[interface.arrays.index(ref.name)], F64)
            elif ref.space == "global":
                self.uniform[ref] = self.fields.globals[interface.globals.index(ref.name)].spread(width)
            elif ref.space == "clock" or (ref.space == "event" and ref.name != "live"):
                name = ref.name if ref.space == "clock" else f"event_{ref.name}"
                self.uniform[ref] = getattr(self.context, name).spread(width)


class _Row:
    """The instances in the lanes of one vector, or a single one. `base` is None where their volumes are scattered."""

    def __init__(self, block: _Block, first: Value, data: Array, live: Value, base: Value | None) -> None:
        self.block, self.code, self.width = block, block.code, block.width
        self.first, self.data, self.live, self.base = first, data, live, base
        self.given: dict[Ref, Value] = dict(block.uniform)

    def _indices(self, volumes: Array) -> list[Value]:
        return [(volumes + self.first)[k] for k in range(self.width)]

    def read(self, ref: Ref) -> Value:
        if ref in self.given:
            return self.given[ref]
        if ref.space == "instance":
            return self.data.load(self.block.positions[ref.name], self.width)
        if ref.space == "event":
            return self.live.pick(1, 0)
        array = self.block.arrays[ref.name]
        if ref.space == "peer":
            return array.gather(self._indices(self.block.fields.peers))
        if self.base is None:
            return array.gather(self._indices(self.block.volumes))
        return array.load(self.base, self.width)

    def write(self, ref: Ref, value: Value, add: bool) -> None:
        """An unused lane of a scattered row points to a spare control volume, and so needs no mask."""
        array = self.block.arrays[ref.name]
        if self.base is None:
            for k, index in enumerate(self._indices(self.block.volumes)):
                array[index] = array[index] + value.lane(k) if add else value.lane(k)
        else:
            old = array.load(self.base, self.width)
            array[self.base] = self.live.pick(old + value if add else value, old)

    def fetch(self, memory: str, index: Value) -> Value:
        safe = self.live.pick(index, 0)
        source: Array = getattr(self.block.context, memory)
        return packed([source[safe.lane(k).to(I64)] for k in range(self.width)])

    def perform(self, site: Site, guard: Value, operands: Sequence[Value]) -> None:
        code, block = self.code, self.block
        guard &= self.live
        with code.when(guard.any(), likely=None if self.width == 1 and site.kind in ("put", "send") else False):
            passed = code.stack(F64, max(1, len(operands)))
            with code.each(0, self.width) as k, code.when(guard.lane(k)):
                if site.kind == "put":
                    getattr(block.context, site.text)[operands[0].lane(k).to(I64)] = operands[1].lane(k)
                else:
                    for position, operand in enumerate(operands):
                        passed[position] = operand.lane(k)
                    what = EFFECTS.index(site.kind), block.interface.sites.index(list(site))
                    where = block.context.address, block.fields.address
                    code.call(block.context.notify, *where, *what, self.first + k, passed.address, len(operands))


def _read_table(row: _Row) -> None:
    """Give the row its table's entries: looked up where the table answers, and from the formulas elsewhere."""
    code, block, width = row.code, row.block, row.width
    count, inputs = block.interface.table_entries, [_ref(name) for name in block.interface.table_inputs]
    entries = [code.variable(code.number(float("nan"), width)) for _ in range(count)]
    first_rows = block.fields.table_rows.load(row.first, width)
    with code.when((first_rows >= 0).any() & block.context.dt.equals(block.fields.table_dt), likely=True):
        for entry, value in zip(
            entries, look_up(code, block.fields.tables, first_rows, row.read(inputs[0]), count), strict=True
        ):
            entry.value = value
    found = entries[0].value.equals(entries[0].value)
    with code.when((row.live & ~found).any(), likely=False):
        arguments, results = code.stack(F64, len(inputs) * width), code.stack(F64, count * width)
        for k, ref in enumerate(inputs):
            arguments[k * width] = row.read(ref)
        code.call("formulas", arguments.address, results.address, 1)
        for k, entry in enumerate(entries):
            entry.value = found.pick(entry.value, results.load(k * width, width))
    row.given |= {Ref("table", str(k)): entry.value for k, entry in enumerate(entries)}


def _on_row(row: _Row, name: str, kernel: Kernel, contiguous: Value | None) -> None:
    """`contiguous` is the condition under which the row's base is valid, for a row that may be of either sort."""
    code, base, reads = row.code, row.base, kernel.reads
    tabled = any(ref.space == "table" for ref in reads)
    reads += [_ref(name) for name in row.block.interface.table_inputs] if tabled else []

    def both_ways(action: Callable[[], None]) -> None:
        if contiguous is None:
            action()
            return
        with code.either(contiguous) as branches:
            for branch, row.base in zip(branches, (base, None), strict=True):
                with branch:
                    action()

    shared = {ref: code.variable(code.number(0, row.width)) for ref in reads if ref.space == "membrane"}

    def load() -> None:
        for ref, held in shared.items():
            held.value = row.read(ref)

    both_ways(load)
    row.given |= {ref: held.value for ref, held in shared.items()}
    if tabled:
        _read_table(row)
    evaluator = Evaluator(code, row.width, row, name not in _RUN_RARELY and cost(kernel.roots) < _LARGEST_INLINED)
    evaluator.values([*kernel.effects, *kernel.stores.values(), *kernel.sums.values()])
    for ref, value in kernel.stores.items():
        if ref.space == "instance":
            row.data[row.block.positions[ref.name]] = evaluator.known[value]
        elif ref.space == "global":
            row.block.fields.globals[row.block.interface.globals.index(ref.name)] = evaluator.known[value].lane(0)

    def store() -> None:
        for ref, value in kernel.stores.items():
            if ref.space == "membrane":
                row.write(ref, evaluator.known[value], add=False)
        for ref, value in kernel.sums.items():
            always = ref.name in ("current", "conductance")
            with code.when(code.truth(True) if always else ~row.block.arrays[ref.name].address.equals(0)):
                row.write(ref, evaluator.known[value], add=True)

    if kernel.sums or any(ref.space == "membrane" for ref in kernel.stores):
        both_ways(store)


def emit_kernel(unit: Unit, interface: Interface, name: str, kernel: Kernel, scattered: bool) -> None:
    width, stride = interface.width, interface.width * len(interface.fields)
    tabled = [_ref(ref) for ref in interface.table_inputs] if name == "states" else []
    refs = [*kernel.reads, *tabled, *(ref for ref in (*kernel.stores, *kernel.sums) if ref.space == "membrane")]
    with unit.function(name, [I64] * (3 if name in EVENT_KERNELS else 2)) as code:
        if name in EVENT_KERNELS:
            block, index = _Block(code, interface, refs, 1), code.arguments[2]
            data = block.data + ((index >> width.bit_length() - 1) * stride + (index & width - 1))
            _on_row(_Row(block, index, data, code.truth(True), block.volumes[index]), name, kernel, None)
            return
        block = _Block(code, interface, refs, width)
        bases, masks = block.fields.bases, block.fields.masks
        with code.each(0, block.fields.rows) as index:
            live = masks.load(index, 1).as_mask(width) if width > 1 else code.truth(True)
            row = _Row(block, index * width, block.data + index * stride, live, bases[index])
            _on_row(row, name, kernel, bases[index] >= 0 if scattered and width > 1 else None)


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
        evaluator = Evaluator(code, width, _Given(given | {Ref("event", "live"): code.number(1, width)}), True)
        for k, value in enumerate(evaluator.values(formulas)):
            target[k * width] = value
