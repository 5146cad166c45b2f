"""Native functions, with their variables, branches, loops and calls as Python statements."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from llvmlite import ir

from ranvier.dslc.codegen.target import Target
from ranvier.dslc.codegen.values import F64, I1, I32, I64, POINTER, Array, Operand, Value, array_at, lanes, literal
from ranvier.dslc.records import Record

_VOID = ir.VoidType()
_ELEMENTS = {"f64": F64, "i64": I64, "i32": I32}


class Variable:
    """A value that can be replaced. LLVM keeps it in a register."""

    def __init__(self, code: "Code", start: Value) -> None:
        self._builder, self._kind, self._slot = code.builder, start.raw.type, code.slot(start.raw.type)
        self.value = start

    @property
    def value(self) -> Value:
        return Value(self._builder, self._builder.load(self._slot, typ=self._kind))

    @value.setter
    def value(self, value: Value) -> None:
        self._builder.store(value.raw, self._slot)


class Fields:
    """A record in memory, whose fields are read and written as attributes."""

    _words: Array
    _record: Record

    def __init__(self, record: Record, address: Value) -> None:
        vars(self).update(_words=array_at(address, I64), _record=record)

    @property
    def address(self) -> Value:
        return self._words.address

    def __getattr__(self, name: str) -> Any:
        kind, position = self._record.fields[name], self._record.positions[name]
        if isinstance(kind, Record):
            return Fields(kind, self._words[position])
        if kind.startswith("*"):
            return array_at(self._words[position], _ELEMENTS[kind[1:]])
        return self._words.of(_ELEMENTS[kind])[position]

    def __setattr__(self, name: str, value: "Operand | Array") -> None:
        words = self._words.of(F64) if self._record.fields[name] == "f64" else self._words
        words[self._record.positions[name]] = value.address if isinstance(value, Array) else value


class Code:
    """The body of a function, as it is being written. Addresses are passed as 64-bit integers."""

    def __init__(self, unit: "Unit", function: Any) -> None:
        self.unit, self.function = unit, function
        self._entry = ir.IRBuilder(function.append_basic_block())
        self._first = function.append_basic_block()
        self.builder = ir.IRBuilder(self._first)
        self.arguments = [Value(self.builder, argument) for argument in function.args]

    def close(self) -> None:
        self._entry.branch(self._first)
        if not self.builder.block.is_terminated:
            self.builder.ret_void()

    def number(self, value: float, width: int = 1) -> Value:
        return Value(self.builder, literal(lanes(F64, width), value))

    def anything(self, width: int = 1) -> Value:
        """A number that will not be used, and so costs no instruction."""
        return Value(self.builder, ir.Constant(lanes(F64, width), ir.Undefined))

    def integer(self, value: Value | int) -> Value:
        return value if isinstance(value, Value) else Value(self.builder, literal(I64, value))

    def truth(self, value: bool, width: int = 1) -> Value:
        return Value(self.builder, literal(lanes(I1, width), value))

    def slot(self, kind: Any) -> Any:
        slot = self._entry.alloca(kind)
        slot.type, slot.align = POINTER, 64
        return slot

    def stack(self, element: Any, count: int) -> Array:
        return Array(self.builder, self.slot(ir.ArrayType(element, count)), element)

    def variable(self, start: Value | int) -> Variable:
        return Variable(self, self.integer(start))

    def leave(self, result: Value | None = None) -> None:
        if result is None:
            self.builder.ret_void()
        else:
            self.builder.ret(result.raw)

    @contextmanager
    def when(self, condition: Value, likely: bool | None = None) -> Iterator[None]:
        with self.builder.if_then(condition.raw, likely):
            yield

    def either(self, condition: Value, likely: bool | None = None) -> Any:
        """`with code.either(condition) as (then, otherwise):`, and then a `with` for each."""
        return self.builder.if_else(condition.raw, likely)

    @contextmanager
    def cases(self, choice: Value) -> Iterator[Callable[[int], Any]]:
        """`with code.cases(choice) as case:`, and then `with case(0):` and so on. Other choices do nothing."""
        after = self.function.append_basic_block()
        switch = self.builder.switch(choice.raw, after)

        @contextmanager
        def case(number: int) -> Iterator[None]:
            body = self.function.append_basic_block()
            switch.add_case(number, body)
            self.builder.position_at_end(body)
            yield
            self.builder.branch(after)

        yield case
        self.builder.position_at_end(after)

    @contextmanager
    def repeat(self, condition: Callable[[], Value]) -> Iterator[None]:
        test, body, after = (self.function.append_basic_block() for _ in range(3))
        self.builder.branch(test)
        self.builder.position_at_end(test)
        self.builder.cbranch(condition().raw, body, after)
        self.builder.position_at_end(body)
        yield
        self.builder.branch(test)
        self.builder.position_at_end(after)

    @contextmanager
    def each(self, start: Value | int, stop: Value | int, step: int = 1) -> Iterator[Value]:
        """Like `for i in range(start, stop, step)`."""
        counter = self.variable(start)
        with self.repeat(lambda: counter.value < stop if step > 0 else counter.value > stop):
            index = counter.value
            yield index
            counter.value = index + step

    def call(self, callee: "str | Value", *arguments: Value | int, returns: Any = _VOID) -> Value:
        """Call a function by its address, or by the name that it has in this unit or in the process."""
        raws = [self.integer(argument).raw for argument in arguments]
        signature = ir.FunctionType(returns, [raw.type for raw in raws])
        if isinstance(callee, Value):
            function = self.builder.inttoptr(callee.raw, signature.as_pointer())
        else:
            function = self.unit.module.globals.get(callee) or ir.Function(self.unit.module, signature, callee)
        return Value(self.builder, self.builder.call(function, raws))

    def fma(self, a: Value, b: Operand, c: Operand) -> Value:
        """`a*b + c`, rounded once where the processor can."""
        return a.intrinsic("fma", b, c) if self.unit.target.has_fma else a * b + c


class Unit:
    """Functions that are compiled together."""

    def __init__(self, target: Target) -> None:
        self.target, self.module = target, ir.Module()
        self.module.triple = target.triple
        self.exports: list[str] = []

    def __contains__(self, name: str) -> bool:
        return name in self.module.globals

    @contextmanager
    def function(
        self, name: str, parameters: Sequence[Any], returns: Any = _VOID, *, export: bool = True
    ) -> Iterator[Code]:
        function = ir.Function(self.module, ir.FunctionType(returns, parameters), name)
        function.attributes.add("nounwind")
        if export:
            self.exports.append(name)
        else:
            function.linkage = "internal"
        code = Code(self, function)
        yield code
        code.close()
