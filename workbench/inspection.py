"""What a file holds, as `ranvier inspect` prints it. No description names the file, so that two can be compared."""

import re
import textwrap
import warnings
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from ranvier.catalogues.report import description_text
from ranvier.dslc.diagnostics import ModelError, ModelWarning, Source
from ranvier.dslc.text import read_source
from ranvier.runtime import units as U
from ranvier.runtime.morphology.readers.genesis import looks_like_genesis
from ranvier.runtime.morphology.readers.load import load_morphology
from ranvier.runtime.morphology.readers.reports import counted
from ranvier.runtime.morphology.readers.summary import summary
from ranvier.runtime.morphology.readers.swc_table import looks_like_swc

_HEAD = 100_000
_KINDS = (
    "a .mod file, a catalogue, a morphology or cell (SWC, Neurolucida, NeuroML, GENESIS, ACC), a reaction network "
    "(SBML, kkit, cspace), a stimulus table, a saved model or a checkpoint"
)


def _sections(title: str, sections: Mapping[str, Iterable[str]]) -> str:
    lines = [title]
    for name, rows in sections.items():
        body = textwrap.indent("\n".join(rows), "    ")
        lines += [f"  {name}", body] if body else []
    return "\n".join(lines)


def _shape(path: Path) -> str:
    return summary(load_morphology(path))


def _cell(path: Path) -> str:
    """The shape is described even where the biophysics cannot be read."""
    from ranvier.workbench.formats.load import load_cell

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        parts, problems = [_shape(path)], []
        try:
            # Neither option bears on which mechanisms there are.
            names = sorted(load_cell(path, temperature=6.3 * U.Celsius, phi="density").mechanisms)
            parts += [textwrap.fill(", ".join(names), 120, initial_indent="mechanisms: ")] * bool(names)
        except ModelError as error:
            problems.append(f"only the shape is described, since `formats.load_cell` says:\n{error}")
    for text in dict.fromkeys([*(str(one.message) for one in caught), *problems]):
        warnings.warn(text, ModelWarning, stacklevel=1)
    return "\n\n".join(parts)


def _mechanisms(path: Path) -> str:
    from ranvier.workbench.formats.load import load_mechanisms

    return "\n\n".join(description_text(one._entry.description) for one in load_mechanisms(path).values())


def _cells(path: Path) -> str:
    from ranvier.runtime.morphology.readers.neuroml import neuroml

    document = neuroml(path)
    shapes = {name: document.cell_morphology(name, True) for name in document.cell_ids()}
    shapes |= {name: document.morphology(name, True) for name in document.morphology_ids()}
    return "\n\n".join(f"{name}\n{summary(shape)}" for name, shape in shapes.items() if shape)


def _reactions(path: Path) -> str:
    from ranvier.runtime.chemistry.formats.loading import load
    from ranvier.runtime.chemistry.parts import Compartment, Event, Parameter, Pool, Process, Rule, Table

    def row(part: Any) -> str:
        fields = {name: value for name, value in vars(part).items() if name not in ("name", "reactants", "products")}
        shown = [part.equation] if isinstance(part, Process) else []
        for name, value in fields.items():
            if name in part._numbers.values() or isinstance(value, float):
                shown += [f"{name} = {value:.10g}"] * bool(value or name in part._numbers.values())
            elif name == "assignments":
                shown += [f"sets {target} = {formula}" for target, formula in value]
            elif name in ("times", "values"):
                shown.append(f"{len(value):,} {name} from {value.min():.10g} to {value.max():.10g}")
            elif value:
                shown.append(name if value is True else f"{name} = {value}")
        return f"{part.name}: {', '.join(shown)}"

    model = load(path, as_moose=False)
    kinds = {"compartments": Compartment, "pools": Pool, "parameters": Parameter, "reactions": Process}
    kinds |= {"rules": Rule, "tables": Table, "events": Event}
    size = f"{counted(len(model.pools), 'pool')} and {counted(len(model.reactions), 'reaction')}"
    units = f"{model.units.amount:.6g} mol, {model.units.volume:.6g} m^3 and {model.units.time:.6g} s"
    rows = {title: [row(part) for part in model if isinstance(part, kind)] for title, kind in kinds.items()}
    return _sections(f"reaction network of {size}, in units of {units}", rows)


def _component(path: Path) -> str:
    from ranvier.runtime.cable.acc import load_component
    from ranvier.runtime.cable.acc_writer import component_text
    from ranvier.runtime.cable.cell import cable_cell
    from ranvier.runtime.morphology.morphology import morphology

    whole = load_component(path).component
    parts = (whole._morphology, whole._labels, whole._decor) if isinstance(whole, cable_cell) else (whole,)
    texts = (summary(one) if isinstance(one, morphology) else component_text(one).rstrip() for one in parts)
    return "\n\n".join(texts)


def _saved_model(path: Path) -> str:
    from ranvier.workbench.model import load_model

    model = load_model(path)
    return f"{model}\n\nsnapshots: {', '.join(model.snapshots) or 'none'}"


def _checkpoint(path: Path) -> str:
    from ranvier.runtime.network import checkpoint_file
    from ranvier.runtime.network.checkpoints import _clock

    with path.open("rb") as stream:
        manifest, columns = checkpoint_file.read(stream, str(path))
    settings, alone = manifest.get("model", {}), manifest.get("multiscale")
    if isinstance(alone, dict) and isinstance(alone.get("time"), float):
        title, settings = f"checkpoint of a multiscale simulation at {alone['time']:.12g} ms", {}
    elif settings and isinstance(settings, dict):
        clock, _ = _clock(manifest)
        title = f"checkpoint at {clock.origin + clock.position * clock.dt:.12g} ms"
    else:
        raise ModelError(f"{path} does not hold a simulation")
    used = sorted({name.split("/", 1)[1].rpartition("/")[0] for name in columns if name.startswith("mechanisms/")})
    rows = {"model": [f"{name}: {value}" for name, value in settings.items()], "mechanisms": used}
    return _sections(title, rows)


def _table(path: Path) -> str:
    from ranvier.runtime.headings import layout
    from ranvier.runtime.sheet import Sheet
    from ranvier.runtime.signal_table import MAX_TABLE_BYTES, check_times

    sheet = Sheet(read_source(path, MAX_TABLE_BYTES))
    headings, time, others = layout(sheet)
    columns = sheet.numbers([time, *others], len(headings)).T
    check_times(sheet, columns[0])
    rows = [
        f"{headings[k].name or f'column {k}'} ({headings[k].unit or 'no unit'}): "
        f"from {column.min():.10g} to {column.max():.10g}, mean {column.mean():.10g}"
        for k, column in zip([time, *others], columns, strict=True)
    ]
    return _sections(f"table of {counted(columns.shape[1], 'row')}", {"times": rows[:1], "values": rows[1:]})


def _of_xml(source: Source) -> Callable[[Path], str]:
    text = re.sub(r"(?s)<!--.*?(?:-->|\Z)", "", source.text)

    def count(names: str) -> int:
        return len(re.findall(rf"<(?:\w++:)?+(?:{names})[\s>/]", text))

    if count("sbml"):
        return _reactions
    if not count("cell|cell2CaPools|morphology") and count("neuroml|channelml|Lems"):
        return _mechanisms
    if count("morphology|segments") > 1:
        return _cells
    return _cell if count("biophysicalProperties|biophysics") or "biophysicalProperties=" in text else _shape


def _of_columns(head: str) -> Callable[[Path], str] | None:
    """SWC has seven columns, and no heading for a time."""
    rows = re.findall(r"""(?m)^[ \t"',;]*+[-+.]?+\d[-+.,;|"'\deE \t]*+$""", head)
    wide = any(len(re.findall(r"[^\s,;|]+", row)) >= 7 for row in rows[:100])
    if wide and looks_like_swc(head) and not re.search(r"(?im)^\W*+(?:run,)?time\b", head):
        return _shape
    return _table if rows else None


_BY_SUFFIX = {
    **dict.fromkeys((".swc", ".asc"), _shape),
    **dict.fromkeys((".sbml", ".g", ".cspace"), _reactions),
    ".p": _cell,
    ".acc": _component,
    ".json": _saved_model,
}
_BY_CONTENT: dict[str, Callable[[Path], str]] = {
    r"\A(?:\s++|;.*+)*+\(\s*+arbor-component\b": _component,
    r"\A(?:\s++|;.*+)*+\(": _shape,
    r"\A\s*+\{": _saved_model,
    r"(?m)^[ \t]*+simobjdump\b|\|[A-L][a-z]{2}[a-zX]\|": _reactions,
}


def _describer(path: Path) -> Callable[[Path], str]:
    suffix = path.suffix.lower()
    if suffix == ".rvk":
        return _checkpoint
    if suffix in (".h5", ".hdf5", ".nsdf"):
        raise ModelError(f"{path} is named as an HDF5 file, which Ranvier only writes", hint="open it with h5py")
    if suffix in _BY_SUFFIX:
        return _BY_SUFFIX[suffix]
    with path.open("rb") as stream:
        # A checkpoint can have any name. It is a zip whose first member belongs to part 0.
        if re.match(rb"(?s)PK\x03\x04.{26}0/", stream.read(32)):
            return _checkpoint
    source = read_source(path)
    head = source.text[:_HEAD]
    if not head.strip():
        raise ModelError(f"{path} is empty")
    if "\0" in head:
        raise ModelError(f"{path} is not a text file", hint=f"name {_KINDS}")
    if suffix in (".xml", ".nml") or re.match(r"\s*+<[?!a-zA-Z]", head):
        return _of_xml(source)
    if re.search(r"(?m)^[ \t]*+NEURON\s*+\{", head):
        raise ModelError(f"{path} looks like a mechanism", hint="end its name with .mod")
    found = next((describer for sign, describer in _BY_CONTENT.items() if re.search(sign, head)), None)
    found = found or (_cell if looks_like_genesis(head) else _of_columns(head))
    if found is None and suffix not in (".csv", ".tsv") and not looks_like_swc(head):
        raise ModelError(f"{path} is of no kind that Ranvier reads", hint=f"name {_KINDS}")
    return found or (_shape if looks_like_swc(head) else _table)


def describe_file(path: Path) -> str:
    """Of any file but a .mod file or a catalogue, known by its suffix or else by its content."""
    return _describer(path)(path)
