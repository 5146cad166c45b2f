"""SBML's mathematics, from the IR to the text of MathML."""

import math
from collections.abc import Callable

from ranvier.dslc.diagnostics import ModelError
from ranvier.dslc.ir.expr import Expr
from ranvier.dslc.ir.functions import call
from ranvier.runtime.chemistry import tables
from ranvier.runtime.chemistry.formula import TIME, written_out
from ranvier.runtime.chemistry.parts import Table

_ELEMENTS = {
    **{name: name for name in ("exp", "floor", "sin", "cos", "tan", "sinh", "cosh", "tanh", "factorial")},
    **{name: name for name in ("lt", "eq", "and", "or", "not")},
    **{f"a{name}": f"arc{name}" for name in ("sin", "cos", "tan")},
    "add": "plus",
    "sub": "minus",
    "neg": "minus",
    "mul": "times",
    "div": "divide",
    "pow": "power",
    "le": "leq",
    "log": "ln",
    "log10": "log",
    "sqrt": "root",
    "fabs": "abs",
    "ceil": "ceiling",
    "fmod": "rem",
}
_SYMBOLS = '<csymbol encoding="text" definitionURL="http://www.sbml.org/sbml/symbols/{0}">{0}</csymbol>'


def _apply(element: str, *arguments: str) -> str:
    return f"<apply><{element}/>{''.join(arguments)}</apply>"


def _number(value: float) -> str:
    if math.isinf(value):
        return "<infinity/>" if value > 0 else _apply("minus", "<infinity/>")
    return "<notanumber/>" if math.isnan(value) else f"<cn>{float(value)!r}</cn>"


def _piecewise(pieces: list[tuple[str, str]], otherwise: str) -> str:
    cases = "".join(f"<piece>{value}{condition}</piece>" for value, condition in pieces)
    return f"<piecewise>{cases}<otherwise>{otherwise}</otherwise></piecewise>"


def _expm1(x: str) -> str:
    half = _apply("divide", x, _number(2))
    return _apply("times", _number(2), _apply("exp", half), _apply("sinh", half))


_SPELLED_OUT: dict[str, Callable[..., str]] = {
    "select": lambda condition, a, b: _piecewise([(a, condition)], b),
    "trunc": lambda x: _piecewise([(_apply("ceiling", x), _apply("lt", x, _number(0)))], _apply("floor", x)),
    "expm1": _expm1,
    "exprelr": lambda x: _piecewise([(_number(1), _apply("eq", x, _number(0)))], _apply("divide", x, _expm1(x))),
}


def mathml(expression: Expr, ids: dict[str, str]) -> str:
    """A long sum or product is written flat, so that it is not deep."""
    text: dict[Expr, str] = {}
    for current in written_out(expression):
        op, arguments = current.op, [text[arg] for arg in current.args]
        if op == "const":
            text[current] = _number(current.value)
        elif op == "bool":
            text[current] = "<true/>" if current.value else "<false/>"
        elif op == "var":
            space, name = current.value
            text[current] = _SYMBOLS.format("time") if space == "clock" else f"<ci>{ids[name]}</ci>"
            if space == "slope":
                text[current] = f"<apply>{_SYMBOLS.format('rateOf')}{text[current]}</apply>"
        elif op in ("add", "mul") and current.args[0].op == op:
            text[current] = f"{arguments[0].removesuffix('</apply>')}{arguments[1]}</apply>"
        elif op in _ELEMENTS:
            text[current] = _apply(_ELEMENTS[op], *arguments)
        elif op in _SPELLED_OUT:
            text[current] = _SPELLED_OUT[op](*arguments)
        else:
            raise ModelError(f"SBML has no way to write `{op}`")
    return text[expression]


def table_mathml(table: Table) -> str:
    local = TIME if table.period is None else TIME - table.period * call("floor", TIME / table.period)
    rows = tables.rows_of(table).tolist()
    values = [
        mathml(value + slope * (local - start), {}) if slope and table.interpolate else _number(value)
        for start, value, slope in rows
    ]
    return _piecewise([(values[k], mathml(local < row[0], {})) for k, row in enumerate(rows[1:])], values[-1])
