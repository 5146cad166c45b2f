import numpy as np
import pytest

from ranvier.runtime.engine.group import NO_SPIKES
from ranvier.runtime.engine.model import Cell, Instances, Places, Variable

GATES = """
NEURON {{ SUFFIX gates  RANGE slope }}
PARAMETER {{ slope = 9 }}
STATE {{ {states} }}
BREAKPOINT {{ SOLVE move METHOD cnexp }}
DERIVATIVE move {{ {equations} }}
"""
DT = 0.025


def gates(bench, targets):
    equations = [f"x{k}' = ({target} - x{k})*(1 + exp(v/50))" for k, target in enumerate(targets)]
    return bench.entry(
        GATES.format(states=" ".join(f"x{k}" for k in range(len(targets))), equations="\n".join(equations))
    )


def held(entry, voltages, **values):
    count = len(voltages)
    membrane = {"v": voltages, "area": 1.0, "capacitance": 1.0}
    return Cell(np.full(count, -1), membrane, [Instances("gates", entry, np.arange(count), values)])


def one_step(v, target, dt=DT):
    return -target * np.expm1(-dt * (1 + np.exp(v / 50)))


def uses_tables(group):
    return not np.isnan(group.contents.blocks[0].record.table_dt)


@pytest.mark.parametrize("count", [1, 2, 3, 4, 5])
def test_tables_are_within_1e_9_of_the_formulas_and_formulas_serve_outside_them(bench, count):
    v = np.concatenate([np.random.default_rng(0).uniform(-200, 200, 5000), np.arange(-130.0, 100, 0.0625)])
    group, _ = bench.run(held(gates(bench, [f"1/(1 + exp(-(v + {10 * k})/slope))" for k in range(count)]), v), 1)
    assert uses_tables(group)
    for k in range(count):
        exact = one_step(v, 1 / (1 + np.exp(-(v + 10 * k) / 9)))
        assert bench.read(group, f"gates.x{k}") == pytest.approx(exact, rel=1e-9, abs=1e-14)


@pytest.mark.parametrize(
    ("formula", "exact"),
    [
        ("fabs(v + 40.03)/slope", lambda v: np.abs(v + 40.03) / 9),
        ("(v > -40.03) + 1/slope", lambda v: (v > -40.03) + 1 / 9),
        ("(v > -40.0624) + 1/slope", lambda v: (v > -40.0624) + 1 / 9),
        ("(v > -40.06249) + 1/slope", lambda v: (v > -40.06249) + 1 / 9),
        ("(fabs(v + 40.02) < 0.002) + 1/slope", lambda v: (np.abs(v + 40.02) < 0.002) + 1 / 9),
        ("1/(1 + exp(-(v + 40)*slope))", lambda v: 1 / (1 + np.exp(-(v + 40) * 9))),
    ],
)
def test_kinks_steps_and_steep_slopes_are_left_to_the_formulas(bench, formula, exact):
    v = np.append(np.linspace(-40.4, -39.6, 4001) + 1e-7, -40.062495)
    group, _ = bench.run(held(gates(bench, [formula]), v), 1)
    assert bench.read(group, "gates.x0") == pytest.approx(one_step(v, exact(v)), rel=1e-9, abs=1e-14)


def test_tables_follow_a_change_of_parameter_or_step_and_can_be_switched_off(bench):
    v = np.linspace(-90, 40, 64)
    cell = held(gates(bench, ["1/(1 + exp(-v/slope))"]), v)
    assert not uses_tables(bench.run(cell, 1, rate_tables=False)[0])
    group, _ = bench.run(cell, 1)
    x, slope = (group.contents.locate(0, Places(Variable("gates", name), np.arange(64))) for name in ("x0", "slope"))
    mixed = np.where(np.arange(64) % 2, 12.0, np.linspace(7, 8, 64))
    for value, dt, usual in [(20.0, DT, DT), (20.0, 0.01, DT), (mixed, 0.1, 0.1)]:
        group.write(x, 0.0, lasting=False)
        group.write(slope, value, lasting=True)
        group.advance(0.0, 0, 1, dt, usual, NO_SPIKES)
        assert uses_tables(group)
        assert group.values[x] == pytest.approx(one_step(v, 1 / (1 + np.exp(-v / value)), dt), rel=1e-9, abs=1e-14)


def test_whether_a_cell_uses_a_table_does_not_depend_on_its_neighbours(bench):
    entry = gates(bench, ["1/(1 + exp(-v/slope))"])
    few, many = (held(entry, np.linspace(-71.3, -20.7, count), slope=11.0) for count in (5, 50))
    alone, together = bench.run(few, 1)[0], bench.run({0: few, 1: many}, 1)[0]
    assert uses_tables(together) and not uses_tables(alone)
    assert np.array_equal(bench.read(alone, "gates.x0"), bench.read(together, "gates.x0"))
