"""From a cable cell to the engine's arrays."""

from collections import OrderedDict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple, TypeVar

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.cable import fields, ions, properties, readings, variables
from ranvier.runtime.cable.averages import Painting
from ranvier.runtime.cable.cell import cable_cell
from ranvier.runtime.cable.checks import Checker
from ranvier.runtime.cable.decor import Painted
from ranvier.runtime.cable.lowered import Lowered, Series, Sites
from ranvier.runtime.cable.mechanisms import junction, mechanism, synapse
from ranvier.runtime.cable.painted import Usage, paint_key, painted
from ranvier.runtime.cable.placed import Placement, Point, instances
from ranvier.runtime.cable.properties import Property
from ranvier.runtime.engine.model import Cell, Floats, Instances
from ranvier.runtime.morphology.geometry import Geometry
from ranvier.runtime.morphology.placement import isometry

_REMEMBERED = 256

_T = TypeVar("_T")


class JunctionEnd(NamedTuple):
    """Connects a cell's junction, by its number, to a control volume of a cell."""

    junction: int
    peer: tuple[int, int]
    weight: float


@dataclass(kw_only=True)
class LoweredCable(Lowered):
    """`regions` are those of each painted mechanism. It is complete once `Lowering.finish` has had it."""

    shape: Geometry
    painting: Painting
    checker: Checker
    regions: dict[str, list[str]]
    methods: dict[str, mechanism]
    usages: list[tuple[Instances, list[Usage]]]
    junctions: Sites
    junction_points: list[Point]
    in_field: bool = False
    stimulated: bool = False
    probed: frozenset[str] = frozenset()

    def series(self, probe: Any) -> list[Series]:
        return readings.series(self, probe)


def _membrane(painting: Painting, checker: Checker) -> dict[str, Floats | float]:
    shape = painting.shape
    arrays: dict[str, Floats | float] = {
        "v": painting.on_membrane((properties.membrane_potential, "")),
        "celsius": painting.on_membrane((properties.temperature, "")) - 273.15,
        "capacitance": 1e-3 * painting.on_membrane((properties.membrane_capacitance, "")) * shape.area,
        "face": painting.face_conductances(),
        **shape.sizes(),
    }
    for kind, ion in (*painting.defaults, *painting.painted):
        if ion:
            checker.ion(ion, f"the cell's {kind.__name__}")
    for ion in checker.properties._valences:
        arrays |= {f"{ion}.{quantity}": painting.on_membrane((kind, ion)) for quantity, kind in ions.ARRAYS.items()}
        if painting.diffuses(ion):
            arrays |= {f"{ion}.diffusive": arrays[f"{ion}.internal"], f"{ion}.face": painting.face_flows(ion)}
    return arrays


class Lowering:
    """One for each simulation that is built. Cells that are alike share what has been worked out for them."""

    def __init__(self, checker: Checker) -> None:
        self.checker = checker
        self._known: OrderedDict[Hashable, Any] = OrderedDict()

    def _remembered(self, key: Hashable, make: Callable[[], _T]) -> _T:
        if key not in self._known:
            self._known[key] = make()
            if len(self._known) > _REMEMBERED:
                self._known.popitem(last=False)
        found: _T = self._known[key]
        return found

    def start(self, description: cable_cell, motion: Callable[[], isometry] = isometry) -> LoweredCable:
        """All but what depends on the cell's gap junctions. `motion` gives the cell's place in space."""
        checker, shape, decor = self.checker, description._geometry(), description._decor
        if not len(shape.parents):
            raise ModelError("the cell's morphology is empty")
        passive: list[tuple[str, Property]] = []
        paints: dict[str, list[tuple[str, Painted]]] = {}
        for region, one in decor._paintings:
            if isinstance(one, Property):
                passive.append((region, one))
            else:
                paints.setdefault(one.mech._name, []).append((region, one))

        def membrane() -> tuple[Painting, dict[str, Floats | float]]:
            painting = Painting(shape, checker.properties._defaults | decor._defaults, passive)
            return painting, _membrane(painting, checker)

        given = (*((None, one) for one in decor._defaults.values()), *passive)
        painting, arrays = self._remembered(
            (shape, *((region, one._key, one.value, one.scale) for region, one in given)), membrane
        )
        usages = []
        for name, own in paints.items():
            make, key = partial(painted, shape, name, own, checker), paint_key(own)
            part, used = make() if key is None else self._remembered((shape, name, key), make)
            usages.append((ions.with_shares(part, painting, [region for region, _ in own]), used))
        lowered = LoweredCable(
            Cell(shape.parents, dict(arrays), locate=shape.place_of),
            shape=shape,
            painting=painting,
            checker=checker,
            regions={name: [region for region, _ in own] for name, own in paints.items()},
            methods=checker.properties._methods | decor._methods,
            usages=usages,
            junctions=Sites(),
            junction_points=[],
        )
        placement = Placement(shape, lowered, checker)
        for locations, item, label in decor._placements:
            # A synapse or a junction that is nowhere is found out when something connects to it.
            if not (places := shape.provider.locset(locations)) and not isinstance(item, synapse | junction):
                message = f"a cell has no location in {locations[:200]} for its {type(item).__name__}"
                checker.warn(message, "check the expression, and the tags that the morphology has")
            placement.add(places, item, label)
        usages += [
            instances(shape, name, checker.lookup(name), points) for name, points in placement.points.items() if points
        ]
        usages += [(part, []) for part in placement.detectors()]
        lowered.junctions, lowered.junction_points = placement.junctions, placement.junction_points
        lowered.stimulated = placement.stimulated
        if decor._fields:
            fields.impose(lowered.cell, shape, motion(), decor._fields)
            lowered.in_field = True
        return lowered

    def finish(self, lowered: LoweredCable, ends: Sequence[JunctionEnd]) -> None:
        checker, cell = self.checker, lowered.cell
        connected: dict[str, list[Point]] = {}
        for end in sorted(ends):
            point = lowered.junction_points[end.junction]._replace(peer=end.peer, weight=end.weight)
            connected.setdefault(point.used.name, []).append(point)
        for name, points in connected.items():
            if any(part.name == name for part, _ in lowered.usages):
                raise ModelError(
                    f"`{name}` is both a synapse and a junction of one cell", hint="derive a second name for it"
                )
            lowered.usages.append(instances(lowered.shape, name, checker.lookup(name), points))
        cell.mechanisms = [part for part, _ in lowered.usages]
        for k, (part, usages) in enumerate(lowered.usages):
            if usages:
                pointers = [binding for usage in usages for binding in variables.bindings(lowered, part, usage)]
                tables = [table for usage in usages for table in checker.tables(*usage)]
                cell.mechanisms[k] = replace(part, bindings=pointers, tables=tables)
        ions.check_writers(cell, lowered.painting, lowered.regions, checker)
        cell.mechanisms += ions.reversal_potentials(cell, lowered.methods, checker)
        lowered.usages = []
