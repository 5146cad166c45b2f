"""The channels, pools and receptors of a neuron, each with the compartments that have it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ranvier.catalogues.catalogue import catalogue
from ranvier.catalogues.entry import Entry, check_value
from ranvier.dslc.diagnostics import ModelError, nearest
from ranvier.dslc.ir.expr import Expr
from ranvier.runtime.engine.model import Floats, Indices
from ranvier.workbench.library import library_catalogue, look_up
from ranvier.workbench.multiscale.anatomy import Anatomy
from ranvier.workbench.multiscale.expressions import Given, parse

FAMILY = "multiscale"
_METHODS = {"density": "channel", "point": "synapse"}


@dataclass(frozen=True)
class Resolved:
    label: str
    entry: Entry


def resolve(mechanism: Any, known: catalogue | None) -> Resolved:
    """The prototypes need not be named with their family."""
    if isinstance(mechanism, Resolved):
        return mechanism
    known = library_catalogue() if known is None else known
    if isinstance(mechanism, str) and mechanism not in known and f"{FAMILY}.{mechanism}" in known:
        mechanism = f"{FAMILY}.{mechanism}"
    return Resolved(*look_up(mechanism, known))


def find(mechanism: Any, known: catalogue | None, kind: str) -> tuple[str, Entry]:
    """The usual name and the entry of a mechanism that a neuron can have."""
    found = resolve(mechanism, known)
    label, entry = found.label, found.entry
    described = entry.description
    if described.kind != kind:
        hint = f"use `{_METHODS[described.kind]}`" if described.kind in _METHODS else None
        raise ModelError(f"`{label}` is a mechanism of the kind `{described.kind}`, not `{kind}`", hint=hint)
    diffusive = any("diffusive" in use.reads + use.writes for use in described.ions.values())
    if described.pointers or described.tables or described.collects or diffusive:
        message = f"`{label}` needs a POINTER, a table, a COLLECT or a diffusing ion, which a multiscale neuron lacks"
        raise ModelError(message, hint="make it a parameter, and drive that with an adaptor")
    return label.partition("/")[0].rpartition(".")[2], entry


@dataclass
class Inserted:
    """`settings` are the values given to parameters, with their compartments and formulas. Later ones prevail."""

    name: str
    entry: Entry
    compartments: Indices = field(default_factory=lambda: np.empty(0, np.int64))
    settings: list[tuple[str, Indices, Floats, Expr]] = field(default_factory=list)

    @property
    def owner(self) -> str:
        """Cells of a group share the globals of the mechanisms that have one name in the engine."""
        changed = [f"{key}={value}" for key, value in (*self.entry.globals.items(), *self.entry.ions.items())]
        return f"{self.name}/{','.join(changed)}" if changed else self.name

    def set(self, anatomy: Anatomy, compartments: Indices, parameters: Mapping[str, Given]) -> None:
        """Nothing has changed if a value is refused."""
        described, sites, settings = self.entry.description, anatomy.compartments.take(compartments), []
        for key, given in parameters.items():
            if key not in described.parameters:
                hint = nearest(key, described.parameters)
                if key in described.globals:
                    hint = f'it is a global parameter; set it in the name, as in "{described.name}/{key}=..."'
                raise ModelError(f"`{self.name}` has no range parameter `{key}`", hint=hint)
            values = anatomy.values(given, sites, f"{self.name}.{key}")
            for extreme in (values.min(), values.max()):
                check_value(self.name, key, described.parameters[key], extreme, described.written_for == "arbor")
            settings.append((key, compartments, values, parse(given, key)))
        self.compartments = np.union1d(self.compartments, compartments)
        self.settings += settings

    def values(self) -> dict[str, Floats | float]:
        found: dict[str, Floats] = {}
        for key, compartments, values, _ in self.settings:
            column = found.setdefault(
                key, np.full(len(self.compartments), self.entry.description.parameters[key].default)
            )
            column[self.compartments.searchsorted(compartments)] = values
        return dict(found)
