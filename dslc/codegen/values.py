"""LLVM values that behave like numbers and arrays, so that code which emits arithmetic reads like that arithmetic."""

import struct
from collections.abc import Sequence
from functools import cache
from typing import Any

from llvmlite import ir

F64, I64, I32, I1, POINTER = ir.DoubleType(), ir.IntType(64), ir.IntType(32), ir.IntType(1), ir.PointerType()


@cache
def lanes(element: Any, width: int) -> Any:
    """The type of `width` elements side by side. One element is a scalar, not a vector of one."""
    return element if width == 1 else ir.VectorType(element, width)


def _element(kind: Any) -> Any:
    return kind.element if isinstance(kind, ir.VectorType) else kind


def _spelled(kind: Any, text: str) -> Any:
    """A constant in LLVM's own notation. llvmlite would repeat the text for each lane of a vector."""
    constant = ir.FormattedConstant(I64, text)
    constant.type = kind
    return constant


def literal(kind: Any, number: float) -> Any:
    element = _element(kind)
    text = f"0x{struct.pack('>d', number).hex()}" if element is F64 else str(int(number))
    return _spelled(kind, text if element is kind else f"splat ({element} {text})")


@cache
def _indices(*numbers: int) -> Any:
    return ir.Constant(ir.VectorType(I32, len(numbers)), list(numbers))


class Value:
    """A scalar or a vector of floats, integers or conditions. A scalar beside a vector is spread over its lanes."""

    __slots__ = ("builder", "raw")

    def __init__(self, builder: Any, raw: Any) -> None:
        self.builder, self.raw = builder, raw

    def _new(self, raw: Any) -> "Value":
        return Value(self.builder, raw)

    @property
    def width(self) -> int:
        return int(getattr(self.raw.type, "count", 1))

    @property
    def is_float(self) -> bool:
        return _element(self.raw.type) is F64

    def like(self, other: "Operand") -> "Value":
        """`other` as a value with this one's lanes; a plain number also takes its type."""
        return other.spread(self.width) if isinstance(other, Value) else self._new(literal(self.raw.type, other))

    def spread(self, width: int) -> "Value":
        if self.width >= width:
            return self
        kind = lanes(self.raw.type, width)
        first = self.builder.insert_element(_spelled(kind, "poison"), self.raw, literal(I32, 0))
        return self._new(first).shuffle([0] * width)

    def _pair(self, other: "Operand") -> tuple[Any, Any]:
        other = self.like(other)
        return self.spread(other.width).raw, other.raw

    def _binary(self, other: "Operand", on_floats: str, on_integers: str) -> "Value":
        return self._new(getattr(self.builder, on_floats if self.is_float else on_integers)(*self._pair(other)))

    def _compare(self, symbol: str, other: "Operand") -> "Value":
        compare = self.builder.fcmp_ordered if self.is_float else self.builder.icmp_signed
        return self._new(compare(symbol, *self._pair(other)))

    def __add__(self, other: "Operand") -> "Value":
        return self._binary(other, "fadd", "add")

    def __sub__(self, other: "Operand") -> "Value":
        return self._binary(other, "fsub", "sub")

    def __mul__(self, other: "Operand") -> "Value":
        return self._binary(other, "fmul", "mul")

    def __truediv__(self, other: "Operand") -> "Value":
        return self._binary(other, "fdiv", "sdiv")

    def __radd__(self, other: float) -> "Value":
        return self + other

    def __rmul__(self, other: float) -> "Value":
        return self * other

    def __rsub__(self, other: float) -> "Value":
        return self.like(other) - self

    def __rtruediv__(self, other: float) -> "Value":
        return self.like(other) / self

    def __neg__(self) -> "Value":
        return self._new(self.builder.fneg(self.raw)) if self.is_float else 0 - self

    def __abs__(self) -> "Value":
        return self.intrinsic("fabs")

    def __and__(self, other: "Operand") -> "Value":
        return self._new(self.builder.and_(*self._pair(other)))

    def __or__(self, other: "Operand") -> "Value":
        return self._new(self.builder.or_(*self._pair(other)))

    def __xor__(self, other: "Operand") -> "Value":
        return self._new(self.builder.xor(*self._pair(other)))

    def __invert__(self) -> "Value":
        return self ^ -1

    def __lshift__(self, other: "Operand") -> "Value":
        return self._new(self.builder.shl(*self._pair(other)))

    def __rshift__(self, other: "Operand") -> "Value":
        """Shifts zeros in."""
        return self._new(self.builder.lshr(*self._pair(other)))

    def __lt__(self, other: "Operand") -> "Value":
        return self._compare("<", other)

    def __le__(self, other: "Operand") -> "Value":
        return self._compare("<=", other)

    def __gt__(self, other: "Operand") -> "Value":
        return self._compare(">", other)

    def __ge__(self, other: "Operand") -> "Value":
        return self._compare(">=", other)

    def below(self, bound: int) -> "Value":
        """Whether an integer is at least 0 and less than the bound."""
        return self._new(self.builder.icmp_unsigned("<", *self._pair(bound)))

    def equals(self, other: "Operand") -> "Value":
        return self._compare("==", other)

    def __bool__(self) -> bool:
        raise TypeError("a native value has no truth value until it runs; use `with code.when(...)`")

    def pick(self, when_true: "Operand", when_false: "Operand") -> "Value":
        """Of two values, the one that this condition chooses. Two plain numbers are taken as floats."""
        given = [value for value in (when_true, when_false) if isinstance(value, Value)]
        model = (given[0] if given else self._new(literal(F64, 0))).spread(max(v.width for v in (self, *given)))
        return self._new(self.builder.select(self.raw, model.like(when_true).raw, model.like(when_false).raw))

    def at_most(self, bound: "Operand") -> "Value":
        """NaN stays NaN."""
        return (self > bound).pick(bound, self)

    def at_least(self, bound: "Operand") -> "Value":
        return (self < bound).pick(bound, self)

    def intrinsic(self, name: str, *others: "Operand") -> "Value":
        """One of LLVM's functions whose arguments and result all have this value's type."""
        kind, module = self.raw.type, self.builder.module
        full = f"llvm.{name}.{'' if self.width == 1 else f'v{self.width}'}f64"
        function = module.globals.get(full) or ir.Function(
            module, ir.FunctionType(kind, [kind] * (1 + len(others))), full
        )
        return self._new(self.builder.call(function, [self.raw, *(self.like(other).raw for other in others)]))

    def to(self, element: Any) -> "Value":
        """Converted by value: floats are cut towards zero, and a condition becomes 0 or 1."""
        source, kind = _element(self.raw.type), lanes(element, self.width)
        if source == element:
            return self
        if F64 in (source, element):
            convert = self.builder.fptosi if source is F64 else self.builder.sitofp
        elif source.width > element.width:
            convert = self.builder.trunc
        else:
            convert = self.builder.zext if source.width == 1 else self.builder.sext
        return self._new(convert(self.raw, kind))

    def cast(self, kind: Any) -> "Value":
        """The same bits as another type."""
        return self._new(self.builder.bitcast(self.raw, kind))

    @property
    def bits(self) -> "Value":
        return self.cast(lanes(I64, self.width))

    @property
    def as_float(self) -> "Value":
        return self.cast(lanes(F64, self.width))

    def any(self) -> "Value":
        return self if self.width == 1 else ~self.cast(ir.IntType(self.width)).equals(0)

    @property
    def lane_bits(self) -> "Value":
        """Conditions as the lowest bits of an integer of 32."""
        return self._new(self.builder.zext(self.cast(ir.IntType(self.width)).raw, I32))

    def as_mask(self, width: int) -> "Value":
        """The conditions that are this integer's lowest bits."""
        return self.to(ir.IntType(width)).cast(lanes(I1, width))

    def lane(self, index: "Value | int") -> "Value":
        if self.width == 1:
            return self
        position = index.raw if isinstance(index, Value) else literal(I32, index)
        return self._new(self.builder.extract_element(self.raw, position))

    def shuffle(self, indices: Sequence[int], other: "Value | None" = None) -> "Value":
        """Lanes picked from this vector and, numbered after them, the other's."""
        return self._new(
            self.builder.shuffle_vector(self.raw, (self if other is None else other).raw, _indices(*indices))
        )


Operand = Value | float


def packed(scalars: Sequence[Value]) -> Value:
    """Scalars as the lanes of one value."""
    first = scalars[0]
    if len(scalars) == 1:
        return first
    raw = _spelled(lanes(first.raw.type, len(scalars)), "poison")
    for k, scalar in enumerate(scalars):
        raw = first.builder.insert_element(raw, scalar.raw, literal(I32, k))
    return Value(first.builder, raw)


class Array:
    """A pointer to elements of one type. An element of 32 bits is read as, and written from, one of 64."""

    __slots__ = ("builder", "element", "raw")

    def __init__(self, builder: Any, raw: Any, element: Any) -> None:
        self.builder, self.raw, self.element = builder, raw, element

    def __add__(self, offset: Value | int) -> "Array":
        if isinstance(offset, int) and offset == 0:
            return self
        index = offset.raw if isinstance(offset, Value) else literal(I64, offset)
        return Array(self.builder, self.builder.gep(self.raw, [index], True, source_etype=self.element), self.element)

    def of(self, element: Any) -> "Array":
        return Array(self.builder, self.raw, element)

    @property
    def address(self) -> Value:
        return Value(self.builder, self.builder.ptrtoint(self.raw, I64))

    @property
    def _alignment(self) -> int:
        return 4 if self.element is I32 else 8 if self.element is not I1 else 1

    def load(self, index: Value | int, width: int) -> Value:
        """`width` elements from `index` on."""
        kind = lanes(self.element, width)
        return Value(self.builder, self.builder.load((self + index).raw, typ=kind, align=self._alignment))

    def gather(self, indices: Sequence[Value]) -> Value:
        return packed([self[index] for index in indices])

    def __getitem__(self, index: Value | int) -> Value:
        loaded = self.load(index, 1)
        return loaded.to(I64) if self.element is I32 else loaded

    def __setitem__(self, index: Value | int, value: Operand) -> None:
        """Stores all of the value's lanes, from `index` on."""
        raw = value.to(self.element).raw if isinstance(value, Value) else literal(self.element, value)
        self.builder.store(raw, (self + index).raw, align=self._alignment)


def array_at(address: Value, element: Any) -> Array:
    return Array(address.builder, address.builder.inttoptr(address.raw, POINTER), element)
