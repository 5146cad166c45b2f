"""From properties that are painted on regions to one value for each control volume."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.cable.properties import Key, Property, axial_resistivity, ion_diffusivity
from ranvier.runtime.engine.model import Floats, Indices
from ranvier.runtime.morphology.cables import overlaps
from ranvier.runtime.morphology.geometry import Geometry
from ranvier.runtime.morphology.primitives import Cables

# A part of a control volume that is smaller than this is taken to be a rounding error.
SLIVER = 1e-12


def means(owners: Indices, sizes: Floats, values: Floats, count: int) -> Floats:
    """The weighted mean for each owner: to the last bit, where all of its values are the same."""
    first = np.zeros(count)
    first[owners] = values
    total = np.bincount(owners, sizes, count)
    found: Floats = first + np.bincount(owners, sizes * (values - first[owners]), count) / np.where(total > 0, total, 1)
    return found


def scaled(shape: Geometry, value: float, scale: str | None, cables: Cables, what: str) -> Floats:
    if scale is None:
        return np.full(len(cables.branch), value)
    values: Floats = value * shape.evaluate(scale, cables)
    if not np.isfinite(values).all():
        branch = cables.branch[np.isfinite(values).argmin()]
        raise ModelError(f"the expression {scale} makes {what} NaN or infinite on branch {branch}")
    return values


class Painting:
    """The properties of one cell: those that are painted, and elsewhere the defaults."""

    def __init__(
        self, shape: Geometry, defaults: Mapping[Key, Property], painted: Sequence[tuple[str, Property]]
    ) -> None:
        self.shape, self.defaults = shape, defaults
        self.painted: dict[Key, list[tuple[str, Property]]] = defaultdict(list)
        for region, one in painted:
            self.painted[one._key].append((region, one))

    def default(self, key: Key) -> float:
        return self.defaults[key].value if key in self.defaults else 0.0

    def _values(self, one: Property, cables: Cables) -> Floats:
        values = scaled(self.shape, one.value, one.scale, cables, one._words)
        if one.scale is not None and len(values):
            one._checked(float(values.min()))
        return values

    def on_membrane(self, key: Key) -> Floats | float:
        """The mean over each control volume's area. One that has none takes a neighbour's."""
        if key not in self.painted:
            return self.default(key)
        shape, count = self.shape, len(self.shape.area)
        covers = [shape.cover(region) for region, _ in self.painted[key]]
        values = [self._values(one, cover.pieces) for (_, one), cover in zip(self.painted[key], covers, strict=True)]
        owners, areas = (
            np.concatenate(parts) for parts in zip(*((cover.volume, cover.area) for cover in covers), strict=True)
        )
        rest = shape.area - np.bincount(owners, areas, count)
        bare = np.flatnonzero((rest > SLIVER * shape.area) | (shape.area == 0))
        defaults = np.full(len(bare), self.default(key))
        found = means(np.append(owners, bare), np.append(areas, rest[bare]), np.concatenate([*values, defaults]), count)
        for volume in np.flatnonzero(shape.area == 0).tolist():
            parent = shape.parents[volume]
            neighbours = [parent] if parent >= 0 else np.flatnonzero((shape.parents == volume) & (shape.area > 0))[-1:]
            for neighbour in neighbours:
                found[volume] = found[neighbour]
        return found

    def under(self, key: Key, regions: Sequence[str]) -> Floats:
        """The mean over the part of each control volume's area that lies in one of the regions."""
        shape, count, default = self.shape, len(self.shape.area), self.default(key)
        covered, excess = np.zeros(count), np.zeros(count)
        for cover in map(shape.cover, regions):
            covered += np.bincount(cover.volume, cover.area, count)
            for region, one in self.painted[key]:
                pieces, which, _ = overlaps(cover.pieces, shape.provider.region(region))
                amounts = shape.area_of(pieces) * (self._values(one, pieces) - default)
                excess += np.bincount(cover.volume[which], amounts, count)
        return default + excess / np.where(covered > 0, covered, 1)

    def _along(self, key: Key, cables: Cables, invert: bool) -> Floats:
        """The integral along each cable of the property, or of its inverse, over the cross-section."""
        whole, total = self.shape.resistance_of(cables), np.zeros(len(cables.branch))
        rest = whole.copy()
        with np.errstate(divide="ignore", invalid="ignore"):
            for region, one in self.painted.get(key, ()):
                pieces, owners, _ = overlaps(cables, self.shape.provider.region(region))
                parts, values = self.shape.resistance_of(pieces), self._values(one, pieces)
                total += np.bincount(
                    owners, np.where(parts > 0, parts / values if invert else parts * values, 0), len(total)
                )
                rest -= np.bincount(owners, parts, len(total))
            rest_total = rest / self.default(key) if invert else rest * self.default(key)
            return np.where(np.isinf(whole), np.inf, total + np.where(rest > SLIVER * whole, rest_total, 0))

    def resistance(self, cables: Cables) -> Floats:
        """In MΩ."""
        return self._along((axial_resistivity, ""), cables, invert=False) / 100

    def _faces(self, resistances: Floats) -> Floats:
        joined = self.shape.parents >= 0
        if (shorted := joined & ~(resistances > 0)).any():
            hint = "remove the branches and segments that have no length, or choose another cv_policy"
            raise ModelError(
                f"two control volumes on branch {self.shape.spans.branch[shorted.argmax()]} are at one place", hint=hint
            )
        return np.divide(1, resistances, out=np.zeros(len(joined)), where=joined)

    def face_conductances(self) -> Floats | float:
        """In µS."""
        return self._faces(self.resistance(self.shape.spans)) if len(self.shape.parents) > 1 else 0.0

    def diffuses(self, ion: str) -> bool:
        key = (ion_diffusivity, ion)
        return self.default(key) > 0 or any(one.value for _, one in self.painted.get(key, ()))

    def face_flows(self, ion: str) -> Floats:
        """In µm³/ms, from a diffusivity in m²/s."""
        return 1e9 * self._faces(self._along((ion_diffusivity, ion), self.shape.spans, invert=True))
