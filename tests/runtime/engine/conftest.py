"""Small models in the engine's own terms."""

import numpy as np
import pytest

from ranvier.catalogues import builtin
from ranvier.catalogues.definition import Definition
from ranvier.catalogues.entry import Entry
from ranvier.dslc.diagnostics import Source
from ranvier.runtime.engine.group import NO_SPIKES, Group
from ranvier.runtime.engine.model import Cell, Instances, Places, Settings, Variable, Waveform

FIRST = np.zeros(1, np.int64)


class Bench:
    @staticmethod
    def entry(text):
        return Entry(Definition(Source("test.mod", text)))

    @staticmethod
    def cell(count=1, seed=0, nanoamps=0.15, mechanisms=("hh",)):
        """A random tree of 1,250 µm² in all, with a steady current into its root and a detector there."""
        rng = np.random.default_rng(seed)
        parents = np.array([-1] + [k - 1 if rng.random() < 0.8 else rng.integers(k) for k in range(1, count)])
        area = 1250 / count * (rng.uniform(0.5, 1.5, count) if count > 1 else np.ones(1))
        membrane = {"v": -65.0, "celsius": 6.3, "area": area, "capacitance": 1e-5 * area}
        membrane |= {"face": rng.uniform(0.01, 0.1, count), "na.reversal": 50.0, "k.reversal": -77.0}
        parts = [Instances(name, builtin.entries("default")[name], np.arange(count)) for name in mechanisms]
        parts.append(Instances("detector", builtin.entries("engine")["detector"], FIRST, {}, "detector", FIRST))
        current = Waveform([0.0], [nanoamps], [(Places(Variable("", "injected"), FIRST), np.ones(1))])
        return Cell(parents, membrane, parts, [current])

    @staticmethod
    def run(cells, steps, dt=0.025, **settings):
        """The group after so many steps, and its spikes."""
        group = Group(
            cells if isinstance(cells, dict) else {0: cells}, Settings({"na": 1, "k": 1, "ca": 2}, **settings)
        )
        group.initialise(dt)
        return group, group.advance(0.0, 0, steps, dt, dt, NO_SPIKES)

    @staticmethod
    def read(group, name, gid=0):
        """`v`, or `mechanism.variable`."""
        owner, _, name = name.rpartition(".")
        cell = group.contents.cells[gid]
        count = len(next(part.volumes for part in cell.mechanisms if part.name == owner) if owner else cell.parents)
        return group.values[group.contents.locate(gid, Places(Variable(owner, name), np.arange(count)))]


@pytest.fixture
def bench():
    return Bench
