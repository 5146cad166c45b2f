"""How a kernel reaches its instances' fields, their membrane and the engine."""

from collections.abc import Callable, Iterable, Sequence

from ranvier.dslc.abi import EFFECTS, Interface
from ranvier.dslc.codegen.control_flow import Code, Fields
from ranvier.dslc.codegen.values import F64, I64, Array, Value, array_at, packed
from ranvier.dslc.ir.control import Site
from ranvier.dslc.ir.expr import Ref


class Block:
    """What a kernel reads from its `abi.BLOCK` and its `abi.CONTEXT` before it starts on the rows."""

    def __init__(self, code: Code, interface: Interface, fields: Fields, context: Fields, width: int) -> None:
        self.code, self.interface, self.fields, self.context, self.width = code, interface, fields, context, width
        self.volumes, self.tables, self.table_rows = fields.volumes, fields.tables, fields.table_rows
        self.tabled = context.dt.equals(fields.table_dt)
        self.positions = {name: k * interface.width for k, name in enumerate(interface.fields)}
        self.arrays: dict[str, Array] = {}
        self.uniform: dict[Ref, Value] = {}

    def load(self, refs: Iterable[Ref]) -> None:
        for ref in refs:
            if ref.space in ("membrane", "peer"):
                self.arrays[ref.name] = array_at(self.fields.arrays[self.interface.arrays.index(ref.name)], F64)
            elif ref.space == "global":
                self.uniform[ref] = self.fields.globals[self.interface.globals.index(ref.name)].spread(self.width)
            elif ref.space == "clock" or (ref.space == "event" and ref.name != "live"):
                name = ref.name if ref.space == "clock" else f"event_{ref.name}"
                self.uniform[ref] = getattr(self.context, name).spread(self.width)


class Row:
    """The instances in the lanes of one vector, or a single one, from the lane `first` on.

    `base` is its first control volume. If there is a condition `contiguous`, the others only follow where that holds.
    `steady` is a row that has the same steady fields. `mask` has a bit for each lane in use; one instance needs none.
    """

    def __init__(self, block: Block, first: Value, data: Array, base: Value, mask: Value | None = None) -> None:
        self.block, self.code, self.width = block, block.code, block.width
        self.first, self.data, self.steady, self.base, self._mask = first, data, data, base, mask
        self.contiguous: Value | None = None
        self.guess: Value | None = None  # at its voltage, for `rate_tables.position`
        self.given: dict[Ref, Value] = dict(block.uniform)

    @property
    def live(self) -> Value:
        return self.code.truth(True) if self._mask is None else self._mask.as_mask(self.width)

    def where(self, condition: Value) -> Value:
        """The bits of the lanes in use where it holds. Only AVX-512 turns bits into conditions cheaply."""
        if self._mask is not None and self.width == 8:
            return (condition & self.live).lane_bits
        return condition.lane_bits if self._mask is None else condition.lane_bits & self._mask

    def anywhere(self, condition: Value) -> Value:
        return condition if self._mask is None else ~self.where(condition).equals(0)

    def _indices(self, volumes: Array) -> list[Value]:
        return [(volumes + self.first)[k] for k in range(self.width)]

    def _both_ways(self, action: Callable[[bool], None]) -> None:
        if self.contiguous is None:
            action(True)
            return
        with self.code.either(self.contiguous) as branches:
            for branch, contiguous in zip(branches, (True, False), strict=True):
                with branch:
                    action(contiguous)

    def load_membrane(self, refs: Iterable[Ref]) -> None:
        held = {ref: self.code.variable(self.code.number(0, self.width)) for ref in refs if ref.space == "membrane"}

        def load(contiguous: bool) -> None:
            indices = [] if contiguous else self._indices(self.block.volumes)
            for ref, variable in held.items():
                array = self.block.arrays[ref.name]
                variable.value = array.load(self.base, self.width) if contiguous else array.gather(indices)

        self._both_ways(load)
        self.given |= {ref: variable.value for ref, variable in held.items()}

    def read(self, ref: Ref) -> Value:
        """What is read of the membrane must have been loaded."""
        if ref in self.given:
            return self.given[ref]
        if ref.space == "instance":
            source = self.steady if ref.name in self.block.interface.steady else self.data
            return source.load(self.block.positions[ref.name], self.width)
        if ref.space == "event":
            return self.live.pick(1, 0)
        return self.block.arrays[ref.name].gather(self._indices(self.block.fields.peers))

    def write(self, stores: dict[Ref, Value], sums: dict[Ref, Value]) -> None:
        """An unused lane of a scattered row points to a spare control volume, and so needs no mask."""
        code, block = self.code, self.block
        for ref, value in stores.items():
            if ref.space == "instance":
                self.data[block.positions[ref.name]] = value
            elif ref.space == "global":
                block.fields.globals[block.interface.globals.index(ref.name)] = value.lane(0)
        shared = [(ref, value, False) for ref, value in stores.items() if ref.space == "membrane"]
        shared += [(ref, value, True) for ref, value in sums.items()]

        def store(contiguous: bool) -> None:
            indices = [] if contiguous else self._indices(block.volumes)
            for ref, value, add in shared:
                array, always = block.arrays[ref.name], not add or ref.name in ("current", "conductance")
                with code.when(code.truth(True) if always else ~array.address.equals(0)):
                    if contiguous:
                        old = array.load(self.base, self.width)
                        array[self.base] = self.live.pick(old + value if add else value, old)
                    for k, index in enumerate(indices):
                        array[index] = array[index] + value.lane(k) if add else value.lane(k)

        if shared:
            self._both_ways(store)

    def fetch(self, memory: str, index: Value) -> Value:
        safe = self.live.pick(index, 0)
        source: Array = getattr(self.block.context, memory)
        return packed([source[safe.lane(k).to(I64)] for k in range(self.width)])

    def perform(self, site: Site, guard: Value, operands: Sequence[Value]) -> None:
        code, block = self.code, self.block
        with code.when(
            self.anywhere(guard), likely=None if self.width == 1 and site.kind in ("put", "send") else False
        ):
            passed = code.stack(F64, max(1, len(operands)))
            chosen = self.where(guard).to(I64)
            with code.each(0, self.width) as k, code.when((chosen >> k & 1).equals(1)):
                if site.kind == "put":
                    getattr(block.context, site.text)[operands[0].lane(k).to(I64)] = operands[1].lane(k)
                else:
                    for position, operand in enumerate(operands):
                        passed[position] = operand.lane(k)
                    what = EFFECTS.index(site.kind), block.interface.sites.index(list(site))
                    where = block.context.address, block.fields.address
                    code.call(block.context.notify, *where, *what, self.first + k, passed.address, len(operands))


class Pair:
    """Two rows as one of twice the width, which LLVM splits into alternating instructions."""

    def __init__(self, first: Row, second: Row) -> None:
        self.rows, self.code, self.width = (first, second), first.code, 2 * first.width

    def _half(self, value: Value, k: int) -> Value:
        return value.shuffle(range(k * self.width // 2, (k + 1) * self.width // 2))

    def read(self, ref: Ref) -> Value:
        return self.rows[0].read(ref).shuffle(range(self.width), self.rows[1].read(ref))

    def fetch(self, memory: str, index: Value) -> Value:
        raise TypeError("a pair of rows reads no memory but its own")

    def perform(self, site: Site, guard: Value, operands: Sequence[Value]) -> None:
        for k, row in enumerate(self.rows):
            row.perform(site, self._half(guard, k), [self._half(operand, k) for operand in operands])

    def write(self, stores: dict[Ref, Value]) -> None:
        for k, row in enumerate(self.rows):
            row.write({ref: self._half(value, k) for ref, value in stores.items()}, {})
