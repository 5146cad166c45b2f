"""What is painted and placed on a cell, apart from any morphology."""

from typing import Any, Self

from ranvier.runtime import units as U
from ranvier.runtime.cable import properties
from ranvier.runtime.cable.fields import extracellular_potential
from ranvier.runtime.cable.mechanisms import density, junction, mechanism, scaled_mechanism, synapse, voltage_process
from ranvier.runtime.cable.properties import Key, Property, Scaled, reversal_potential_method
from ranvier.runtime.cable.stimuli import i_clamp, threshold_detector, voltage_clamp
from ranvier.runtime.morphology.expressions import check_locset, check_region

Painted = density | scaled_mechanism | voltage_process
Placed = synapse | junction | threshold_detector | i_clamp | voltage_clamp

_PLACED_KEYWORDS = ("synapse", "junction", "detector", "i_clamp")


class decor:
    """Each method changes this decor and returns it, so calls can be chained or not."""

    __slots__ = ("_defaults", "_fields", "_methods", "_paintings", "_placements")

    def __init__(self, other: "decor | None" = None) -> None:
        self._defaults: dict[Key, Property] = {} if other is None else dict(other._defaults)
        self._methods: dict[str, mechanism] = {} if other is None else dict(other._methods)
        self._paintings: list[tuple[str, Painted | Property]] = [] if other is None else list(other._paintings)
        self._placements: list[tuple[str, Placed, str]] = [] if other is None else list(other._placements)
        self._fields: tuple[extracellular_potential, ...] = () if other is None else other._fields

    def set_property(
        self,
        *,
        Vm: U.quantity | None = None,
        cm: U.quantity | None = None,
        rL: U.quantity | None = None,
        tempK: U.quantity | None = None,
    ) -> Self:
        """Set the cell's own defaults."""
        self._defaults |= properties.unscaled(properties.passive(Vm, cm, rL, tempK))
        return self

    def set_ion(
        self,
        ion: str,
        *,
        int_con: U.quantity | None = None,
        ext_con: U.quantity | None = None,
        rev_pot: U.quantity | None = None,
        method: mechanism | str | None = None,
        diff: U.quantity | None = None,
    ) -> Self:
        """Set the cell's own defaults for an ion. `method` is the mechanism that gives its reversal potential."""
        self._defaults |= properties.unscaled(properties.ionic(ion, int_con, ext_con, rev_pot, diff))
        if method is not None:
            self._methods[ion] = mechanism(method)
        return self

    def paint(
        self,
        region: str,
        mechanism: Painted | Property | None = None,
        *,
        Vm: Scaled | None = None,
        cm: Scaled | None = None,
        rL: Scaled | None = None,
        tempK: Scaled | None = None,
        ion: str | None = None,
        int_con: Scaled | None = None,
        ext_con: Scaled | None = None,
        rev_pot: Scaled | None = None,
        diff: Scaled | None = None,
    ) -> Self:
        """Paint a mechanism or properties. A property can be a pair of a value and an expression that scales it."""
        check_region(region)
        found: list[Painted | Property] = [*properties.passive(Vm, cm, rL, tempK)]
        if ion is not None:
            found += properties.ionic(ion, int_con, ext_con, rev_pot, diff)
        elif not (int_con is ext_con is rev_pot is diff is None):
            raise TypeError('say which ion this is for, as in `ion="ca"`')
        if isinstance(mechanism, Painted | Property):
            found.append(mechanism if isinstance(mechanism, Property) else mechanism._copy())
        elif mechanism is not None:
            advice = f'density("{mechanism}")' if isinstance(mechanism, str) else "a density, or `place` this"
            raise TypeError(f"{mechanism!r} cannot be painted; paint {advice}")
        self._paintings += [(region, one) for one in found]
        return self

    def place(self, locations: str, item: Placed | None = None, label: str | None = None, **named: Any) -> Self:
        """Place an item at each location of a locset. All but a clamp need a label, by which connections name them."""
        check_locset(locations)
        if item is None and len(named) == 1 and next(iter(named)) in _PLACED_KEYWORDS:
            item = named.popitem()[1]
        if named or not isinstance(item, Placed):
            kinds = "a synapse, junction, threshold_detector, i_clamp or voltage_clamp"
            raise TypeError(f"`place` takes {kinds}, not {named or item!r}")
        if not isinstance(label, str) and not (label is None and isinstance(item, i_clamp | voltage_clamp)):
            raise TypeError(f'a {type(item).__name__} needs a label: `place(locations, item, "name")`')
        self._placements.append(
            (locations, item._copy() if isinstance(item, synapse | junction) else item, label or "")
        )
        return self

    def impose(self, potential: extracellular_potential) -> Self:
        """Add a potential to the outside of the whole cell, where the recipe's `cell_isometry` puts that."""
        if not isinstance(potential, extracellular_potential):
            raise TypeError(f"`impose` takes an extracellular_potential, not {potential!r}")
        self._fields += (potential,)
        return self

    def paintings(self) -> list[tuple[str, Painted | Property]]:
        return [(region, one if isinstance(one, Property) else one._copy()) for region, one in self._paintings]

    def placements(self) -> list[tuple[str, Placed, str]]:
        return [
            (at, one._copy() if isinstance(one, synapse | junction) else one, label)
            for at, one, label in self._placements
        ]

    def defaults(self) -> list[Property | reversal_potential_method]:
        return [*self._defaults.values(), *(reversal_potential_method(*pair) for pair in self._methods.items())]

    def __repr__(self) -> str:
        return f"<decor: {len(self._paintings)} paintings, {len(self._placements)} placements>"
