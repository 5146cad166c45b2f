"""The code of an assignment: formulas of the IR, row by row over the arena."""

from collections.abc import Sequence

from ranvier.dslc.codegen.control_flow import Code, Fields, Unit
from ranvier.dslc.codegen.expressions import Evaluator
from ranvier.dslc.codegen.values import I64, Value
from ranvier.dslc.ir.control import Site
from ranvier.dslc.ir.expr import Expr, Ref
from ranvier.runtime.engine.native.buffers import report
from ranvier.runtime.engine.records import ENGINE, FAULTS
from ranvier.runtime.space.formulas import Form
from ranvier.runtime.space.records import ASSIGNMENT


class _Row:
    """What the formulas see of one row."""

    def __init__(self, form: Form, record: Fields, engine: Fields, row: Value) -> None:
        self.form, self.record, self.engine = form, record, engine
        self.indices = record.indices + row * (len(form.stored) + len(form.outputs))
        self.constants = record.constants + row * len(form.constant)

    def read(self, ref: Ref) -> Value:
        if ref.space == "clock":
            found = self.record.time[0] if ref.name == "t" else self.engine.dt
        elif ref.name in self.form.stored:
            found = self.engine.arena[self.indices[self.form.stored.index(ref.name)]]
        else:
            found = self.constants[self.form.constant.index(ref.name)]
        assert isinstance(found, Value)
        return found

    def fetch(self, memory: str, index: Value) -> Value:
        raise AssertionError("a formula reads no table")

    def perform(self, site: Site, guard: Value, operands: Sequence[Value]) -> None:
        raise AssertionError("a formula has no effect")


def _assign(code: Code, form: Form) -> None:
    record, engine = Fields(ASSIGNMENT, code.arguments[0]), Fields(ENGINE, code.arguments[1])
    with code.each(0, record.rows) as number:
        row = _Row(form, record, engine, number)
        evaluator = Evaluator(code, 1, row, inline=False)
        literals: dict[Expr, Value] = {node: record.literals[k] for k, node in enumerate(form.literals)}
        evaluator.known.update(literals)
        if form.checked is not None:
            value = evaluator.values([form.checked])[0]
            within = {"finite": value.equals(value), "non-negative": value >= 0, "positive": value > 0}[form.bound]
            with code.when(~(within & (value - value).equals(0)), likely=False):
                report(code, engine, FAULTS["extension"], record.block, record.site, number)
                code.leave()
        for k, value in enumerate(evaluator.values(form.outputs)):
            engine.arena[row.indices[len(form.stored) + k]] = value


def emit(unit: Unit, form: Form) -> None:
    with unit.function("assign", [I64] * 2) as code:
        _assign(code, form)
