"""Evaluate the IR one number at a time: the oracle for generated code. It shares no arithmetic with the compiler."""

import math
import operator
from fractions import Fraction

import numpy as np

from ranvier.dslc.ir.control import loop_parts
from ranvier.dslc.ir.graph import postorder


def fused(a, b, c):
    if not all(map(math.isfinite, (a, b, c))) or a == 0 or b == 0:
        return c if math.isfinite(a) and math.isfinite(b) and math.isinf(c) else a * b + c
    exact = Fraction(a) * Fraction(b) + Fraction(c)
    try:
        return float(exact)
    except OverflowError:
        return math.inf if exact > 0 else -math.inf


# IEEE 754 fixes the result of each of these to the bit.
EXACT = {
    "add": np.add,
    "sub": np.subtract,
    "mul": np.multiply,
    "div": np.divide,
    "neg": np.negative,
    "fma": fused,
    "sqrt": np.sqrt,
    "fabs": np.fabs,
    "floor": np.floor,
    "ceil": np.ceil,
    "trunc": np.trunc,
    "fmod": np.fmod,
    "lt": operator.lt,
    "le": operator.le,
    "eq": operator.eq,
    "and": lambda a, b: a and b,
    "or": lambda a, b: a or b,
    "not": operator.not_,
    "select": lambda condition, a, b: a if condition else b,
}
ROUNDED = {
    **{name: getattr(np, name) for name in ("exp", "expm1", "log", "log10", "sin", "cos", "tan")},
    **{name: getattr(np, name) for name in ("sinh", "cosh", "tanh")},
    **{f"a{name}": getattr(np, f"arc{name}") for name in ("sin", "cos", "tan", "tan2")},
    "pow": np.float_power,
    "erf": math.erf,
    "erfc": math.erfc,
    "exprelr": lambda x: 1.0 if x == 0 else 0.0 if x == math.inf else np.divide(x, np.expm1(x)),
    "log_of_fraction": np.log,
    "sin_turns": lambda turns: np.sin(2 * np.pi * turns),
    "cos_turns": lambda turns: np.cos(2 * np.pi * turns),
}


def philox(counter, key):
    """Philox4x32-10 as Salmon, Moraes, Dror and Shaw (2011) define it."""
    for _ in range(10):
        (high0, low0), (high1, low1) = divmod(0xD2511F53 * counter[0], 2**32), divmod(0xCD9E8D57 * counter[2], 2**32)
        counter = [high1 ^ counter[1] ^ key[0], low1, high0 ^ counter[3] ^ key[1], low0]
        key = [(key[0] + 0x9E3779B9) % 2**32, (key[1] + 0xBB67AE85) % 2**32]
    return counter


def _uniform_pair(*numbers):
    key, cell, instance, source, count = map(int, numbers)
    a, b, c, d = philox([cell, instance, count % 2**32, count // 2**32 + source * 2**20], [key % 2**32, key // 2**32])
    return [((high * 2**32 + low) // 2**12 + 0.5) / 2**52 for high, low in ((a, b), (c, d))]


def _solution(size, entries):
    augmented = np.reshape(entries, (size, size + 1))
    try:
        return list(np.linalg.solve(augmented[:, :-1], augmented[:, -1]))
    except np.linalg.LinAlgError:
        return [math.nan] * size


class Interpreter:
    """`values` are by `Ref`, and `memories` by name. `effects` gathers `(site, operands)` as they happen.

    `blur` is applied to each result that IEEE 754 leaves open, to find how much its last bits matter.
    """

    def __init__(self, values, memories=None, blur=lambda number: number):
        self.values, self.memories, self.blur, self.effects = values, memories, blur, []

    def evaluate(self, roots):
        with np.errstate(all="ignore"):
            return self._evaluate(list(roots), {}, frozenset())

    def _evaluate(self, roots, known, running):
        for current in postorder(roots, known):
            if current.open_loops <= running:
                known[current] = self._value(current, known, running)
        return [known[root] for root in roots]

    def _value(self, current, known, running):
        if current.op == "loop":
            return self._loop(current, known, running | {current.value[0]})
        args = [known[arg] for arg in current.args]
        match current.op:
            case "const" | "bool":
                return current.value
            case "var":
                return float(self.values[current.value])
            case "fetch":
                return self.memories[current.value][int(args[0])]
            case "result":
                return args[0][current.value]
            case "philox":
                return _uniform_pair(*args)
            case "solve":
                return [self.blur(number) for number in _solution(current.value, args)]
            case "effect":
                self.effects += [(current.value, args[1:])] if args[0] else []
                return None
        return EXACT[current.op](*args) if current.op in EXACT else self.blur(ROUNDED[current.op](*args))

    def _loop(self, whole, outer, running):
        parts = loop_parts(whole)
        carried = [outer[start] for start in parts.starts]
        while True:
            known = outer | dict(zip(parts.carried, carried, strict=True))
            if not self._evaluate([parts.condition], known, running)[0]:
                return carried
            self._evaluate(parts.effects, known, running)
            carried = self._evaluate(parts.nexts, known, running)


def evaluate(roots, **values):
    """The roots, for values of the instance's variables by name."""
    return Interpreter({("instance", name): value for name, value in values.items()}).evaluate(roots)
