"""A mechanism as a catalogue holds it: a definition, with the changes that derivation has made."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from ranvier.catalogues.definition import Definition
from ranvier.dslc.diagnostics import ModelError, nearest
from ranvier.dslc.ir.mechanism import Description, Field


def check_value(mechanism: str, name: str, declared: Field, value: float, strict: bool) -> None:
    """NEURON takes a parameter's limits as advice for its sliders; Arbor enforces them, and that is `strict`."""
    if not hasattr(value, "__float__") or getattr(value, "ndim", 0) > 0:
        raise TypeError(f"the parameter `{name}` of `{mechanism}` takes a plain number, not {value!r}")
    if value != value:
        raise ModelError(f"the parameter `{name}` of `{mechanism}` is given NaN")
    if strict and not declared.min <= value <= declared.max:
        limits = f"between {declared.min:g} and {declared.max:g}"
        raise ModelError(f"the parameter `{name}` of `{mechanism}` must be {limits}, and is given {value:g}")


@dataclass(frozen=True, eq=False)
class Entry:
    """`ions` gives the present name of an ion by the name that it has in the text."""

    definition: Definition
    globals: Mapping[str, float] = field(default_factory=dict)
    ions: Mapping[str, str] = field(default_factory=dict)
    derived: bool = False

    @cached_property
    def description(self) -> Description:
        base = self.definition.description
        values = {name: old._replace(default=self.globals.get(name, old.default)) for name, old in base.globals.items()}
        return replace(base, globals=values, ions={self.ions.get(ion, ion): use for ion, use in base.ions.items()})

    def renamed(self, variable: str) -> str:
        """The present name of an ion's variable, such as `k.reversal`. Any other name stays."""
        ion, dot, quantity = variable.rpartition(".")
        return f"{self.ions.get(ion, ion)}{dot}{quantity}"

    def derive(self, name: str, values: Mapping[str, float], ions: Mapping[str, str]) -> "Entry":
        """`name` is this entry's, for messages."""
        description = self.description
        for key, value in values.items():
            if key not in description.globals:
                hint = nearest(key, description.globals)
                if key in description.parameters:
                    hint = f'it is a range parameter; give it where the mechanism is used: ("{name}", {key}=...)'
                raise ModelError(f"`{name}` has no global parameter `{key}`", hint=hint)
            check_value(name, key, description.globals[key], value, description.written_for == "arbor")
        for ion, other in ions.items():
            if not isinstance(other, str) or not other:
                raise ModelError(f"{other!r} cannot be the new name of the ion `{ion}` of `{name}`")
            if ion not in description.ions:
                raise ModelError(f"`{name}` does not use the ion `{ion}`", hint=nearest(ion, description.ions))
        present = {ion: self.ions.get(ion, ion) for ion in self.definition.description.ions}
        renamed = {ion: ions.get(now, now) for ion, now in present.items()}
        if len(set(renamed.values())) < len(renamed):
            raise ModelError(f"two ions of `{name}` would have one name", hint="give each a name of its own")
        changed = {key: float(value) for key, value in values.items()}
        return Entry(self.definition, {**self.globals, **changed}, renamed, derived=True)
