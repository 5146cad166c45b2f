"""A piece of membrane at one voltage, and the cables that such pieces are joined into."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.engine.model import Cell
from ranvier.workbench.fields import POSITIVE, Field, Value
from ranvier.workbench.mechanism import Mechanism
from ranvier.workbench.membrane import CAPACITANCE, RESISTIVITY, TO_NANOFARADS, Membrane, add_mechanism
from ranvier.workbench.node import Node
from ranvier.workbench.plan import Plan, Run
from ranvier.workbench.point import POINT_FIELDS, Point

if TYPE_CHECKING:
    from ranvier.workbench.specs import Sources

_LENGTH = Field("parameter", "um", math.nan, POSITIVE)


class Compartment(Point, Membrane, kind="compartment"):
    """It has an `area`, or is a cylinder with a `length`, a `diameter` and an `axial_resistivity`."""

    def __init__(self, cylinder: bool) -> None:
        super().__init__()
        self._cylinder = cylinder

    def add(self, mechanism: Any, /, *, name: str | None = None, **parameters: Any) -> Mechanism:
        """Add a mechanism: one of the model's catalogue by name, a .mod file by path, or a channel made of gates."""
        return add_mechanism(self, mechanism, name, None, parameters, {})

    def _declare(self) -> Mapping[str, Field]:
        shape = {"area": _LENGTH._replace(unit="um2")}
        if self._cylinder:
            shape = {"length": _LENGTH, "diameter": _LENGTH, "axial_resistivity": RESISTIVITY}
        return {**shape, "cm": CAPACITANCE, **POINT_FIELDS, **super()._declare()}

    def _cover(self, region: None) -> tuple[list[int], Value]:
        return [0], 1.0

    def _sizes(self) -> dict[str, float]:
        """One that has only an area is as long as it is wide."""
        if self._cylinder:
            length, diameter = self._number("length"), self._number("diameter")
            area = math.pi * length * diameter
        else:
            length = diameter = math.sqrt((area := self._number("area")) / math.pi)
        return {"area": area, "length": length, "diam": diameter, "volume": 0.25 * diameter * area}

    @property
    def area(self) -> float:
        """In µm²."""
        return self._sizes()["area"]

    @area.setter
    def area(self, value: Any) -> None:
        raise ModelError(f"`{self.path}` is a cylinder, whose area follows from its `length` and its `diameter`")

    def _half_resistance(self) -> float:
        """From its middle to an end, in MΩ."""
        length, diameter = self._number("length"), self._number("diameter")
        return 0.01 * self._number("axial_resistivity") * (length / 2) / (math.pi * diameter**2 / 4)

    def _summary(self) -> str:
        return "cylinder" if self._cylinder else "compartment"

    _signature = _summary

    @classmethod
    def _from_spec(cls, spec: Mapping[str, Any], sources: "Sources") -> Self:
        if (cylinder := "area" not in spec["values"]) and not {"length", "diameter"} <= spec["values"].keys():
            raise ModelError(f"the compartment `{spec['name']}` has no size")
        return cls(cylinder)


class Axial(Node, kind="axial"):
    """Cytoplasm that joins two compartments, and is solved with the cable equation.

    Between cylinders its conductance follows from their shapes, unless it is given a `conductance` when it is made.
    """

    def __init__(self, explicit: bool) -> None:
        super().__init__()
        self._explicit = explicit

    def _declare(self) -> Mapping[str, Field]:
        return {"conductance": Field("parameter", "uS", math.nan, 0.0)} if self._explicit else {}

    def _ends(self) -> tuple[Compartment, Compartment]:
        pre, post = self._model[self._links["pre"]], self._parent
        if not (isinstance(pre, Compartment) and isinstance(post, Compartment)):
            raise ModelError(f"`{self.path}` can only join two compartments")
        return pre, post

    def _conductance(self) -> float:
        return (
            self._number("conductance") if self._explicit else 1 / sum(end._half_resistance() for end in self._ends())
        )

    def _signature(self) -> str:
        return f"axial {self._explicit}"

    def _summary(self) -> str:
        return f"axial, from {self._links['pre']}"

    @classmethod
    def _from_spec(cls, spec: Mapping[str, Any], sources: "Sources") -> Self:
        return cls("conductance" in spec.get("values", ()))


def _in_order(compartments: Sequence[Compartment]) -> Iterator[tuple[Compartment, Compartment | None, Axial | None]]:
    """Each with its parent in the forest, and after it."""
    neighbours: dict[Compartment, list[tuple[Compartment, Axial]]] = {one: [] for one in compartments}
    for edge in (edge for one in compartments for edge in one._children.values() if isinstance(edge, Axial)):
        pre, post = edge._ends()
        neighbours[pre].append((post, edge))
        neighbours[post].append((pre, edge))
    seen = set()
    for root in compartments:
        waiting: list[tuple[Compartment, Compartment | None, Axial | None]] = (
            [] if root in seen else [(root, None, None)]
        )
        while waiting:
            one, _, through = found = waiting.pop()
            if one in seen:
                hint = 'a cell is a tree; close a loop with an "electrical" synapse'
                raise ModelError(
                    f"`{through.path if through else one.path}` closes a loop of axial connections", hint=hint
                )
            seen.add(one)
            yield found
            waiting += [(other, one, edge) for other, edge in reversed(neighbours[one]) if edge is not through]


def add_forest(plan: Plan, compartments: Sequence[Compartment]) -> None:
    """All of a model's compartments are one cell of the engine."""
    ordered = list(_in_order(compartments))
    numbers = {one: k for k, (one, _, _) in enumerate(ordered)}
    paths = [one.path for one in numbers]
    sizes = [one._sizes() for one in numbers]
    membrane: dict[str, Any] = {name: np.array([own[name] for own in sizes]) for name in sizes[0]}
    membrane["capacitance"] = TO_NANOFARADS * membrane["area"] * [one._number("cm") for one in numbers]
    membrane["face"] = np.array([0.0 if edge is None else edge._conductance() for _, _, edge in ordered])
    parents = np.array([-1 if parent is None else numbers[parent] for _, parent, _ in ordered], np.int64)
    gid = plan.add_cell("", Cell(parents, membrane, locate=lambda volume: f"`{paths[volume]}`"))
    plan.membranes |= {path: Run(gid, "", k, k + 1) for k, path in enumerate(paths)}
