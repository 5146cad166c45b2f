"""Lower expression graphs to LLVM: a table from each operation to its emitter."""

import operator
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Protocol

from ranvier.dslc.codegen import dense, maths, philox
from ranvier.dslc.codegen.control_flow import Code
from ranvier.dslc.codegen.values import Value
from ranvier.dslc.ir.control import Site, loop_parts
from ranvier.dslc.ir.expr import ZERO, Expr, Ref
from ranvier.dslc.ir.graph import postorder

_OPERATORS: dict[str, Callable[..., Value]] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "neg": operator.neg,
    "lt": operator.lt,
    "le": operator.le,
    "eq": Value.equals,
    "and": operator.and_,
    "or": operator.or_,
    "not": operator.invert,
    "select": Value.pick,
}


class Surroundings(Protocol):
    """The memory that expressions read, and the engine that their effects reach."""

    def read(self, ref: Ref) -> Value: ...

    def fetch(self, memory: str, index: Value) -> Value: ...

    def perform(self, site: Site, guard: Value, operands: Sequence[Value]) -> None: ...


class Evaluator:
    """Emits each node once. Without `inline`, a mathematical function is called, which is quicker to compile."""

    def __init__(self, code: Code, width: int, surroundings: Surroundings, inline: bool) -> None:
        self.code, self.width, self.surroundings, self.inline = code, width, surroundings, inline
        self.known: dict[Expr, Any] = {}
        self._open: frozenset[int] = frozenset()

    def values(self, roots: Iterable[Expr]) -> list[Value]:
        roots = list(roots)
        self._emit_all(postorder(roots, self.known))
        return [self.known[root] for root in roots]

    def _emit_all(self, order: list[Expr]) -> None:
        """What depends on an inner loop's values waits for that loop. The rest is thereby moved out of it."""
        for current in order:
            if current.open_loops <= self._open and current not in self.known:
                self.known[current] = self._emit(current)

    def _emit(self, current: Expr) -> Any:
        op, code = current.op, self.code
        if op == "loop":
            return self._loop(current)
        args = [self.known[arg] for arg in current.args]
        if op in _OPERATORS:
            return _OPERATORS[op](*args)
        match op:
            case "const":
                return code.number(current.value, self.width)
            case "bool":
                return code.truth(current.value, self.width)
            case "var":
                return self.surroundings.read(current.value)
            case "fma":
                return code.fma(*args)
            case "fetch":
                return self.surroundings.fetch(current.value, args[0])
            case "effect":
                return self.surroundings.perform(current.value, args[0], args[1:])
            case "result":
                return args[0][current.value]
            case "philox":
                return philox.uniform_pair(*args)
            case "solve":
                entries = [None if arg is ZERO else value for arg, value in zip(current.args, args, strict=True)]
                return dense.solve(code, current.value, self.width, entries)
        return self._function(op, args)

    def _function(self, name: str, args: list[Value]) -> Value:
        if self.inline or name in maths.INSTRUCTIONS:
            return maths.FUNCTIONS[name](self.code, *args)
        kind, shared = args[0].raw.type, f"{name}.{self.width}"
        if shared not in self.code.unit:
            with self.code.unit.function(shared, [kind] * len(args), kind, export=False) as body:
                body.leave(maths.FUNCTIONS[name](body, *body.arguments))
        return self.code.call(shared, *args, returns=kind)

    def _loop(self, whole: Expr) -> list[Value]:
        parts = loop_parts(whole)
        carried = [self.code.variable(self.known[start]) for start in parts.starts]
        outer = self.known, self._open
        self.known, self._open = dict(self.known), self._open | {whole.value[0]}

        def going() -> Value:
            self.known.update((symbol, held.value) for symbol, held in zip(parts.carried, carried, strict=True))
            return self.values([parts.condition])[0].any()

        with self.code.repeat(going):
            self.values(parts.effects)
            for held, value in zip(carried, self.values(parts.nexts), strict=True):
                held.value = self.known[parts.condition].pick(value, held.value)
        self.known, self._open = outer
        return [held.value for held in carried]
