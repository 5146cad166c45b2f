"""What a file says of a cell, as plain data, in the units of a decor and of .mod files."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

from ranvier.dslc.diagnostics import ModelError, Span
from ranvier.dslc.ir.expr import Expr
from ranvier.runtime.morphology.readers.reports import counted, warn
from ranvier.workbench.formats.anatomy import Anatomy, Places
from ranvier.workbench.formats.mechanism import Mechanism
from ranvier.workbench.gates.channel import Channel

AnyMechanism = Channel | Mechanism

_Value = TypeVar("_Value", bound=Hashable)

# NEURON's defaults, for what a file leaves out.
PASSIVE = {"Vm": (-65.0, "mV"), "cm": (1.0, "uF/cm2"), "rL": (35.4, "ohm cm")}
IONS = {"na": (1, 10.0, 140.0), "k": (1, 54.4, 2.5), "ca": (2, 5e-5, 2.0), "ca2": (2, 5e-5, 2.0), "cl": (-1, 1.0, 1.0)}

_WORDS = {
    "Vm": "initial voltage", "cm": "specific capacitance", "rL": "resistivity",
    "int_con": "concentration inside", "ext_con": "concentration outside",
}  # fmt: skip


class Use(NamedTuple):
    """A mechanism on some segments. Each of `gradients` is a formula in the distance that multiplies a value."""

    name: str
    places: Places
    values: Mapping[str, float]
    gradients: Mapping[str, Expr] = {}


def by_value(values: Mapping[int, _Value]) -> Iterator[tuple[_Value, Places]]:
    found: dict[_Value, list[int]] = defaultdict(list)
    for place, value in values.items():
        found[value].append(place)
    return ((value, frozenset(places)) for value, places in found.items())


@dataclass
class Plan:
    """`properties` are by a keyword of `decor.paint` and an ion, and then by place. `injected` is in nA.

    The whole axial resistance of each of `lopsided` lies between it and its parent.
    """

    name: str
    span: Span
    anatomy: Anatomy
    mechanisms: dict[str, AnyMechanism] = field(default_factory=dict)
    uses: list[Use] = field(default_factory=list)
    properties: dict[tuple[str, str], dict[int, float]] = field(default_factory=lambda: defaultdict(dict))
    valences: dict[str, int] = field(default_factory=dict)
    injected: dict[int, float] = field(default_factory=dict)
    lopsided: Places = frozenset()
    threshold: float | None = None
    kelvin: float | None = None

    def set(self, keyword: str, places: Places, value: float, span: Span | None, ion: str = "") -> None:
        if (keyword != "Vm" and value < 0) or (keyword == "rL" and not value):
            raise ModelError(f"the {_WORDS[keyword]} must be positive", span)
        self.properties[keyword, ion] |= dict.fromkeys(places, value)

    def warmed(self) -> str | None:
        """The first mechanism on the cell that depends on the temperature."""
        return next((use.name for use in self.uses if "celsius (degC)" in self.mechanisms[use.name].source), None)

    def _fill(self, keyword: str, ion: str, places: Places, value: float, unit: str, matters: bool = True) -> None:
        if missing := places - self.properties[keyword, ion].keys():
            self.properties[keyword, ion] |= dict.fromkeys(missing, value)
        if missing and matters:
            what = f"{_WORDS[keyword]}{f' for `{ion}`' * bool(ion)} on {counted(len(missing), 'segment')}"
            warn(f"the cell has no {what}, so NEURON's {value:g} {unit} is used", self.span)

    def complete(self) -> None:
        """Give a default to all that the cell depends on and the file leaves out."""
        sections = self.anatomy.sections
        for keyword, (value, unit) in PASSIVE.items():
            matters = keyword != "rL" or len(sections) > 1 or sections[0].divisions > 1
            self._fill(keyword, "", self.anatomy.everywhere, value, unit, matters)
        read: dict[tuple[str, str], set[int]] = defaultdict(set)
        written: dict[tuple[str, str], set[int]] = defaultdict(set)
        for use in self.uses:
            for ion, how in self.mechanisms[use.name]._entry.description.ions.items():
                if ion not in self.valences and ion not in IONS:
                    raise ModelError(f"the valence of the ion `{ion}` of `{use.name}` is not known", self.span)
                self.valences.setdefault(ion, IONS.get(ion, (0,))[0])
                for quantity in how.reads:
                    read[ion, quantity] |= use.places
                for quantity in how.writes:
                    written[ion, quantity] |= use.places
        for ion in self.valences:
            _, inner, outer = IONS.get(ion, (0, 1.0, 1.0))
            self._fill("int_con", ion, frozenset(read[ion, "internal"] - written[ion, "internal"]), inner, "mM")
            self._fill("ext_con", ion, frozenset(read[ion, "external"]), outer, "mM")
