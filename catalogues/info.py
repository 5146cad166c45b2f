"""What a catalogue tells of a mechanism, under Arbor's names."""

from collections.abc import Mapping

from ranvier.dslc.ir.mechanism import Description, Field, IonUse

_KINDS = {"junction": "gap junction", "artificial": "artificial cell"}


class mechanism_field:
    """A variable's units, default value and limits."""

    def __init__(self, other: "mechanism_field | Field") -> None:
        self.units: str = other.units
        self.default: float = other.default
        self.min: float = other.min
        self.max: float = other.max

    def __repr__(self) -> str:
        return f"{{units: '{self.units}', default: {self.default:g}, min: {self.min:g}, max: {self.max:g}}}"


class ion_dependency:
    """What a mechanism reads and writes of an ion."""

    def __init__(self, other: "ion_dependency | IonUse") -> None:
        self._use: IonUse = other if isinstance(other, IonUse) else other._use
        quantities = ("internal", "external", "reversal")
        self.read_int_con, self.read_ext_con, reads_reversal = (name in self._use.reads for name in quantities)
        self.write_int_con, self.write_ext_con, self.write_rev_pot = (name in self._use.writes for name in quantities)
        self.read_rev_pot = reads_reversal or self.write_rev_pot  # As Arbor reports it.

    def __repr__(self) -> str:
        return f"{{{', '.join(f'{name}: {value}' for name, value in vars(self).items() if name[0] != '_')}}}"


def _fields(fields: Mapping[str, Field]) -> dict[str, mechanism_field]:
    return {name: mechanism_field(found) for name, found in fields.items()}


def kind_of(description: Description) -> str:
    writes = {quantity for use in description.ions.values() for quantity in use.writes}
    if description.kind == "density" and writes == {"reversal"} and not (description.currents or description.states):
        return "reversal potential"
    return _KINDS.get(description.kind, description.kind)


class mechanism_info:
    """A mechanism's kind, parameters, variables and ions. `assigned` variables can be probed as states can."""

    def __init__(self, other: "mechanism_info | Description") -> None:
        self._description: Description = other if isinstance(other, Description) else other._description
        described = self._description
        self.kind = f"{kind_of(described)} mechanism kind"
        self.globals, self.parameters = _fields(described.globals), _fields(described.parameters)
        self.state, self.assigned = _fields(described.states), _fields(described.assigned)
        self.ions = {name: ion_dependency(use) for name, use in described.ions.items()}
        self.linear, self.post_events = described.linear, described.post_events

    def __repr__(self) -> str:
        parts = [
            f"{group}: {', '.join(names)}"
            for group in ("globals", "parameters", "state", "ions")
            if (names := getattr(self, group))
        ]
        return f"<mechanism_info {'; '.join([self._description.name, kind_of(self._description), *parts])}>"
