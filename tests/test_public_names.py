"""No public name, attribute, argument, command or flag goes missing, and the reference lists them.

After adding one, run `python tests/test_public_names.py`. It adds lines to the stored list and never removes any.
"""

import ast
import enum
import inspect
import re
import textwrap
from pathlib import Path

import click
import pytest

import ranvier
from ranvier._cli import commands
from ranvier.runtime.network.profiling import Profile
from ranvier.workbench.explorer.server import Explorer
from ranvier.workbench.fields import Field
from ranvier.workbench.firing import FICurve
from ranvier.workbench.plots.currents import CurrentShares

STORED = Path(__file__).parent / "stored" / "public-names.txt"
DOCS = Path(__file__).parent.parent / "docs"
MODULES = [ranvier, *(getattr(ranvier, name) for name in ranvier._MODULES)]
COMMANDS = {name: commands.get_command(None, name) for name in commands.list_commands(None)}

# Ranvier returns these. Their attributes are public, and their constructors are not.
RETURNED = """
    Result Sweep cell_cv_data domain_decomposition extent genesis_metadata loaded_morphology nml_metadata probe
    signal_table chemistry.Branch chemistry.DoseResponse chemistry.Formula chemistry.Graph chemistry.SteadyState
    chemistry.TimeCourse formats.LoadedCell formats.Mechanism gates.Expression multiscale.Recording
    multiscale.Locations
    multiscale.Simulation multiscale.Snapshot multiscale.Trace ModelError ArbValueError SimulationError
""".split()  # noqa: SIM905
PROTOCOLS = {"__call__", "__contains__", "__getitem__", "__iter__", "__len__", "__setitem__"}


def is_ours(thing):
    return str(getattr(thing, "__module__", "")).startswith("ranvier")


def arguments(name, function):
    """One that can be given by position has its place, for that is a promise too."""
    given = [one for one in inspect.signature(function).parameters.values() if one.name not in ("self", "cls")]
    for place, one in enumerate(given):
        if one.kind is one.POSITIONAL_OR_KEYWORD:
            yield f"{name}({place}: {one.name})"
        elif one.kind is one.KEYWORD_ONLY:
            yield f"{name}({one.name}=)"
        else:
            yield f"{name}({ {one.POSITIONAL_ONLY: place, one.VAR_POSITIONAL: '*', one.VAR_KEYWORD: '**'}[one.kind] })"


def assigned(function):
    """The attributes that a constructor sets."""
    try:
        tree = ast.parse(textwrap.dedent(inspect.getsource(function)))
    except (OSError, TypeError):
        return set()
    stores = (node for node in ast.walk(tree) if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store))
    return {node.attr for node in stores if getattr(node.value, "id", "") == "self"}


def members(name, kind, constructed):
    if issubclass(kind, enum.Enum):
        yield from (f"{name}.{member}" for member in kind.__members__)
        return
    found = set()
    for base in filter(is_ours, kind.__mro__):
        found |= {*vars(base), *inspect.get_annotations(base), *assigned(vars(base).get("__init__"))}
    if constructed and (inspect.isfunction(kind.__init__) or hasattr(kind, "_fields")):
        yield from arguments(name, kind)
    for member in found:
        if member in PROTOCOLS or not member.startswith("_"):
            yield f"{name}.{member}"
            method = getattr(kind, member, None)
            if inspect.isroutine(method) and callable(method) and is_ours(method) and member[0] != "_":
                yield from arguments(f"{name}.{member}", method)


def unnamed_classes():
    """Their names are private, but public calls return them."""
    model = ranvier.Model()
    compartment = model.add_compartment("one", area=100)
    tree = ranvier.segment_tree()
    tree.append(ranvier.mnpos, (0, 0, 0, 5), (10, 0, 0, 5), tag=1)
    cell = model.add_cell("whole", tree)
    parts = {
        "compartment": compartment,
        "mechanism": compartment.add("pas"),
        "electrode": compartment.current_clamp(0),
        "cell": cell,
        "site": cell.soma,
        "spike train": (train := model.add_spike_train("train", [1])),
        "synapse": model.connect(train, compartment, "expsyn"),
    }
    others = {"explorer": Explorer, "f-I curve": FICurve, "field": Field, "profile": Profile}
    others["current shares"] = CurrentShares
    return {f"<{name}>": kind for name, kind in ({name: type(part) for name, part in parts.items()} | others).items()}


def flags(command):
    options = [one for one in command.params if isinstance(one, click.Option)]
    return [flag for option in options for flag in (*option.opts, *option.secondary_opts)]


def public_names():
    found = set()
    for module in MODULES:
        for short in module.__all__:
            name, thing = f"{module.__name__}.{short}", getattr(module, short)
            found.add(name)
            if inspect.isclass(thing) and is_ours(thing):
                found.update(members(name, thing, name.removeprefix("ranvier.") not in RETURNED))
            elif inspect.isroutine(thing):
                found.update(arguments(name, thing))
    for name, kind in unnamed_classes().items():
        found.update(members(name, kind, False))
    for name, command in COMMANDS.items():
        found.update([f"$ ranvier {name}", *(f"$ ranvier {name} {flag}" for flag in flags(command))])
    return found


@pytest.fixture(scope="module")
def names():
    return public_names()


def stored():
    return set(STORED.read_text().splitlines())


def test_no_public_name_goes_missing(names):
    assert sorted(stored() - names) == []


def test_a_new_public_name_is_a_deliberate_one(names):
    assert sorted(names - stored()) == [], "make these private, or run `python tests/test_public_names.py`"


@pytest.mark.parametrize("module", MODULES, ids=lambda module: module.__name__)
def test_the_reference_lists_the_names_of_a_module_and_no_others(module):
    [section] = re.findall(rf"(?ms)^## `{module.__name__}`\n(.*?)(?=^## |\Z)", (DOCS / "api.md").read_text())
    listed = re.findall(r"`(\w+)`", " ".join(re.findall(r"(?m)^\| (`.*?) \|", section)))
    assert sorted(listed) == sorted(set(module.__all__) - set(ranvier._MODULES))


def test_the_reference_has_every_command_with_its_flags_and_no_others():
    sections = re.findall(r"(?ms)^## `ranvier ([\w-]+)[^\n]*\n(.*?)(?=^## |\Z)", (DOCS / "command-line.md").read_text())
    firsts = {name: " ".join(re.findall(r"(?m)^\| (`-.*?) \|", text)) for name, text in sections}
    listed = {name: set(re.findall(r"`(--?[\w-]+)", cells)) for name, cells in firsts.items()}
    assert listed == {name: set(flags(command)) for name, command in COMMANDS.items()}


if __name__ == "__main__":
    STORED.write_text(
        "".join(f"{line}\n" for line in sorted(public_names() | (stored() if STORED.exists() else set())))
    )
