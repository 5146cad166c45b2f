"""A mechanism as text for a person: its description, and its code at each stage. None of it names a file."""

import math
from collections.abc import Iterable, Mapping
from pathlib import Path

from ranvier.catalogues import archive
from ranvier.catalogues.build import read_definition
from ranvier.catalogues.definition import Definition
from ranvier.catalogues.info import kind_of
from ranvier.dslc.diagnostics import ModelError, nearest
from ranvier.dslc.ir.mechanism import Description, Field, IonUse
from ranvier.dslc.options import Options

SUFFIXES = (".mod", archive.SUFFIX, ".so")


def definitions_in(path: Path, only: Iterable[str] = ()) -> list[Definition]:
    """Those of a .mod file or a catalogue; `only` picks some by name."""
    if path.suffix.lower() == ".mod":
        single = read_definition(path)
        found = {single.description.name: single}
    else:
        loaded = archive.load_catalogue(path)
        found = {name: loaded._entry(name).definition for name in loaded}
    for name in (names := list(only) or list(found)):
        if name not in found:
            raise ModelError(f"{path} has no mechanism `{name}`", hint=nearest(name, found))
    return [found[name] for name in names]


def description_text(description: Description) -> str:
    arguments = description.event_arguments
    sections = {
        "global parameters": _fields(description.globals, defaults=True),
        "range parameters": _fields(description.parameters, defaults=True),
        "states": _fields(description.states, defaults=False),
        "assigned": _fields(description.assigned, defaults=False),
        "ions": [f"{ion}: {_use(use)}" for ion, use in description.ions.items()],
        "currents": description.currents,
        "pointers": description.pointers,
        "tables": list(description.tables),
        "events": [
            *([] if arguments is None else [f"receives ({', '.join(arguments)})"]),
            *["follows the cell's spikes"] * description.post_events,
            *["emits spikes"] * description.emits_spikes,
        ],
    }
    lines = [f"{description.name}: {kind_of(description)} mechanism"]
    for title, rows in sections.items():
        lines += [f"  {title}", *(f"    {row}" for row in rows)] if rows else []
    return "\n".join(lines)


def _fields(fields: Mapping[str, Field], defaults: bool) -> list[str]:
    rows = []
    for name, field in fields.items():
        value = f" = {field.default:.15g}" if defaults and not math.isnan(field.default) else ""
        bounded = math.isfinite(field.min) or math.isfinite(field.max)
        limits = f" <{field.min:g}, {field.max:g}>" if bounded else ""
        rows.append(f"{name}{value}{f' ({field.units})' if field.units else ''}{limits}")
    return rows


def _use(use: IonUse) -> str:
    parts = [f"{verb} {', '.join(what)}" for verb, what in (("reads", use.reads), ("writes", use.writes)) if what]
    return "; ".join(parts if use.valence is None else [*parts, f"valence {use.valence}"])


def code_text(definition: Definition, stage: str, cpu: str | None = None) -> str:
    """`stage` is `ir`, `llvm` or `assembly`. `cpu` names a kind of processor other than this one."""
    from ranvier.dslc.codegen import jit
    from ranvier.dslc.codegen.target import host, named_target
    from ranvier.dslc.ir.printing import program_text

    if stage == "ir":
        return program_text(definition.program(Options()))
    target = named_target(cpu) if cpu else host()
    _, text = definition.llvm(Options(), target.width, target)
    return jit.assembly(text, target) if stage == "assembly" else str(jit.optimised(text, target))
