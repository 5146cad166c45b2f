"""Work out what each name of a file stands for."""

import math
import re
from dataclasses import replace
from pathlib import PurePath

from ranvier.dslc.diagnostics import ModelError, Source, Span, nearest
from ranvier.dslc.ir.mechanism import ION_QUANTITIES, Field, IonUse
from ranvier.dslc.passes.assembly import declare_wiring
from ranvier.dslc.passes.module import Module, Variable
from ranvier.dslc.passes.physical_units import UnknownUnit, parse_unit
from ranvier.dslc.passes.verbatim import translate
from ranvier.dslc.syntax import tree

MAX_ARRAY_SIZE = 20_000
MAX_ELEMENTS = 100_000

_KINDS = {
    "SUFFIX": "density",
    "POINT_PROCESS": "point",
    "ARTIFICIAL_CELL": "artificial",
    "JUNCTION_PROCESS": "junction",
    "VOLTAGE_PROCESS": "voltage",
}
_ROLES = {
    "PARAMETER": "global",
    "STATE": "state",
    "CONSTANT": "constant",
    "DEFINE": "constant",
    "WHITE_NOISE": "noise",
}
# A constant that is this large in a unit "per mole" holds Avogadro's number once too often.
_PER_MOLE_TWICE = 1e12
_BUILTINS = ("v", "celsius", "diam", "area", "t", "dt")
_REPEATABLE = ("INITIAL", "BREAKPOINT", "BEFORE", "AFTER")
_ARBOR_FUNCTIONS = {"exprelr", "sigmoid", "relu", "signum", "step_left", "step_right", "safeinv"}


def resolve(source: Source, nodes: list[tree.Node]) -> Module:
    listings = [node for node in nodes if isinstance(node, tree.Listing)]
    module = _named(source, listings)
    declarations = _declarations(module, nodes)
    _routines(module, nodes)
    for name in (*_BUILTINS, *(["v_peer"] if module.kind == "junction" else [])):
        module.variables[name] = Variable(name, "builtin")
    for declaration in declarations:
        _declare(module, declaration)
    arrays = [variable for variable in module.variables.values() if variable.size]
    if sum(array.size or 0 for array in arrays) > MAX_ELEMENTS:
        raise ModelError(f"the arrays have over {MAX_ELEMENTS:,} elements in all", arrays[-1].span, "make them smaller")
    for use in (node for node in nodes if isinstance(node, tree.UseIon)):
        _use_ion(module, use, declarations)
    for listing in listings:
        for listed in listing.names:
            _list(module, listing.keyword, listed)
    declare_wiring(module, nodes)
    for name in ("f_flux", "b_flux", "usetable"):
        module.variables.setdefault(name, Variable(name, "scratch"))
    for state in module.having("state"):
        start = f"{state.name}0"
        module.variables.setdefault(start, Variable(start, "constant", field=state.field))
    module.written_for = _dialect(module, declarations)
    module.routines = translate(module, [node for node in nodes if isinstance(node, tree.Verbatim)])
    return module


def _named(source: Source, listings: list[tree.Listing]) -> Module:
    titles = [listing for listing in listings if listing.keyword in _KINDS]
    if not titles:
        return Module(PurePath(source.name).stem, "density", Span(source, 0, 0))
    *others, last = titles
    name = last.names[0].name
    module = Module(PurePath(source.name).stem if name == "nothing" else name, _KINDS[last.keyword], last.span)
    for other in others:
        hint = f"line {last.span.line} has `{last.span.text}`; keep one"
        if other.keyword != last.keyword:
            raise ModelError("a file describes one mechanism", other.span, hint)
        if other.names[0].name != name:
            module.warn("this name is ignored: as in NEURON, the last one counts", other.span, hint)
    return module


def _declarations(module: Module, nodes: list[tree.Node]) -> list[tree.Declaration]:
    module.unit_aliases = {node.name: node.meaning for node in nodes if isinstance(node, tree.UnitAlias)}
    found: list[tree.Declaration] = []
    for node in nodes:
        if isinstance(node, tree.Declaration):
            found.append(node)
        elif isinstance(node, tree.Local):
            found += node.declarations
        elif isinstance(node, tree.UnitConstant):
            value = _physical_constant(module, node)
            found.append(tree.Declaration(node.span, node.name, "CONSTANT", default=value, unit=node.unit))
    return sorted(found, key=lambda declaration: declaration.role != "DEFINE")


def _physical_constant(module: Module, node: tree.UnitConstant) -> float:
    hint = f"give the value itself: `CONSTANT {{ {node.name} = ... }}`"
    try:
        quantity, unit = (parse_unit(text, module.unit_aliases) for text in (node.quantity, node.unit))
    except UnknownUnit as unknown:
        raise ModelError(f"`{unknown}` is not a known unit or constant", node.span, hint) from None
    except ArithmeticError:
        raise ModelError("this unit is too large or too small", node.span, hint) from None
    if quantity.powers != unit.powers or not unit.size:
        raise ModelError(f"({node.quantity}) cannot be expressed in ({node.unit})", node.span, hint)
    value = quantity.size / unit.size
    if re.search(r"/.*mol(es?)?\b", node.unit) and value > _PER_MOLE_TWICE:
        message = f"`{node.name}` is {value:g}: as in NEURON, a mole is just Avogadro's number"
        module.warn(message, node.span, "leave the mole out of the unit, as in `(faraday) (coulomb)`")
    return value


def _routines(module: Module, nodes: list[tree.Node]) -> None:
    for routine in (node for node in nodes if isinstance(node, tree.Routine)):
        if earlier := module.routines.get(routine.name):
            if routine.kind.split()[0] not in _REPEATABLE:
                hint = f"the first is on line {earlier.span.line}; rename or remove one"
                raise ModelError(f"`{routine.name}` is defined twice", routine.span, hint)
            routine = replace(earlier, body=tree.Body(earlier.span, (earlier.body, routine.body)))
        module.routines[routine.name] = routine
        if routine.kind in ("NET_RECEIVE", "POST_EVENT") and module.kind not in ("point", "artificial"):
            hint = "make it a POINT_PROCESS"
            raise ModelError(f"a {module.kind} mechanism cannot have a {routine.kind} block", routine.span, hint)


def array_size(module: Module, declaration: tree.Declaration) -> int | None:
    size = declaration.size
    if size is None:
        return None
    if isinstance(size, tree.Name):
        known = {variable.name: variable.field.default for variable in module.having("constant")}
        if size.name not in known:
            raise ModelError(f"the size `{size.name}` is not DEFINEd", size.span, nearest(size.name, known))
    count = known[size.name] if isinstance(size, tree.Name) else size.value
    if not (1 <= count <= MAX_ARRAY_SIZE and count.is_integer()):
        hint = f"a size is a whole number from 1 to {MAX_ARRAY_SIZE:,}"
        raise ModelError(f"`{declaration.name}` cannot have {count:g} elements", size.span, hint)
    return int(count)


def _declare(module: Module, declaration: tree.Declaration) -> None:
    name, role = declaration.name, _ROLES.get(declaration.role, "assigned")
    earlier = module.variables.get(name)
    if declaration.role == "ASSIGNED" and declaration.default is not None:
        hint = "set it in INITIAL, or declare it under PARAMETER"
        raise ModelError(f"`{name}` is ASSIGNED, and so cannot be given a value here", declaration.span, hint)
    if earlier and earlier.role == "builtin":
        if role in ("state", "noise") and name != "v":
            raise ModelError(f"`{name}` belongs to the simulator", declaration.span, "choose another name")
        if role == "constant" or declaration.role == "LOCAL":
            earlier = None
        else:
            _ignored_value(module, declaration, "the cell's own" if name not in ("t", "dt") else "the simulation's")
            return
    if declaration.role == "INDEPENDENT":
        return
    if name in module.routines:
        hint = f"the {module.routines[name].kind} is on line {module.routines[name].span.line}; rename one"
        raise ModelError(f"`{name}` is both a variable and a block", declaration.span, hint)
    if role == "constant" and declaration.default is None:
        raise ModelError(f"the CONSTANT `{name}` has no value", declaration.span, f"write `{name} = ...`")
    low, high = declaration.bounds or (-math.inf, math.inf)
    field = Field(declaration.unit or "", declaration.default or 0.0, low, high)
    if earlier and earlier.span:
        # NEURON lets a name be declared again where that adds nothing.
        if role == "assigned" and earlier.role != "constant":
            return
        if earlier.role != "assigned" and (earlier.role, earlier.field.default) != (role, field.default):
            hint = f"the first is on line {earlier.span.line}; remove one"
            raise ModelError(f"`{name}` is declared twice", declaration.span, hint)
    size, shared = array_size(module, declaration), declaration.role == "LOCAL"
    module.variables[name] = Variable(name, role, declaration.span, field, size, shared=shared)


def _ignored_value(module: Module, declaration: tree.Declaration, whose: str) -> None:
    if declaration.default is not None and declaration.role == "PARAMETER":
        message = f"the value {declaration.default:g} is ignored: `{declaration.name}` is {whose}"
        module.warn(message, declaration.span, "set it on the cell or the simulation, and remove it here")


def _use_ion(module: Module, use: tree.UseIon, declarations: list[tree.Declaration]) -> None:
    if module.kind == "artificial":
        raise ModelError("an ARTIFICIAL_CELL has no membrane, and so no ions", use.span, "make it a POINT_PROCESS")
    spellings = {pattern.format(use.ion): quantity for quantity, pattern in ION_QUANTITIES.items()}
    for name in (*use.reads, *use.writes):
        if name.name not in spellings:
            message = f"`{name.name}` is not a quantity of the ion {use.ion}"
            raise ModelError(message, name.span, nearest(name.name, spellings))
        variable = module.variables.setdefault(name.name, Variable(name.name, "assigned", name.span))
        if variable.size is not None:
            raise ModelError(f"`{name.name}` belongs to an ion, and cannot be an array", variable.span)
        variable.role = "state" if variable.role == "state" else "assigned"
        variable.ion = (use.ion, spellings[name.name])
        for declaration in declarations:
            if declaration.name == name.name:
                _ignored_value(module, declaration, f"that of the ion {use.ion}")
    earlier = module.ions.get(use.ion, IonUse())
    reads = (*earlier.reads, *(spellings[name.name] for name in use.reads))
    writes = (*earlier.writes, *(spellings[name.name] for name in use.writes))
    if writes and module.kind == "voltage":
        raise ModelError("a VOLTAGE_PROCESS cannot write to an ion", use.span, "move that to a density mechanism")
    valence = earlier.valence
    if isinstance(use.valence, tree.Name):
        name = use.valence
        module.variables[name.name] = Variable(name.name, "valence", name.span, ion=(use.ion, "valence"))
    elif use.valence:
        if not use.valence.value.is_integer():
            raise ModelError("a valence is a whole number", use.valence.span)
        valence = int(use.valence.value)
    module.ions[use.ion] = IonUse(tuple(dict.fromkeys(reads)), tuple(dict.fromkeys(writes)), valence)
    if "current" in writes:
        module.currents[f"i{use.ion}"] = ("current", f"{use.ion}.current")


def _list(module: Module, keyword: str, listed: tree.Name) -> None:
    name = listed.name
    if keyword in _KINDS:
        return
    if keyword not in ("RANGE", "GLOBAL"):
        _require_free(module, keyword, listed)
    if name in module.routines:
        return
    if keyword == "EXTERNAL":
        raise ModelError("EXTERNAL variables are not supported", listed.span, f"write `POINTER {name}` and bind it")
    variable = module.variables.setdefault(name, Variable(name, "assigned", listed.span, Field(default=0.0)))
    if variable.role == "builtin" or variable.ion:
        return
    if keyword == "RANGE" and variable.role == "global":
        variable.role = "parameter"
    elif keyword == "GLOBAL":
        variable.shared = variable.role == "assigned"
    elif keyword in ("POINTER", "BBCOREPOINTER", "RANDOM"):
        variable.role = "random" if keyword == "RANDOM" else "pointer"
    elif keyword.endswith("_CURRENT"):
        if module.kind in ("voltage", "artificial"):
            raise ModelError(f"a mechanism of the {module.kind} kind passes no current", listed.span)
        module.currents[name] = ("current", "electrode") if keyword == "ELECTRODE_CURRENT" else ("current",)
        variable.role = "parameter" if variable.role == "global" else variable.role


def _require_free(module: Module, keyword: str, listed: tree.Name) -> None:
    """A current, a POINTER or a RANDOM stream cannot also be a block, the simulator's, an ion's or a constant."""
    variable = module.variables.get(listed.name, Variable(listed.name, "assigned"))
    taken = listed.name in module.routines or variable.ion or variable.role in ("builtin", "constant", "valence")
    if keyword.endswith("_CURRENT"):
        taken = taken or bool(variable.size) or variable.role in ("pointer", "random", "noise")
    else:
        taken = taken or listed.name in module.currents
    if taken:
        hint = f"a {keyword} needs a variable of its own"
        raise ModelError(f"`{listed.name}` has another meaning already", listed.span, hint)


def _dialect(module: Module, declarations: list[tree.Declaration]) -> str:
    """Which simulator's timing the file expects. NEURON has currents and ions declared; Arbor forbids that."""
    outside = {*module.currents, *(name for name, variable in module.variables.items() if variable.ion)}
    for declaration in declarations:
        name, role = declaration.name, declaration.role
        if (name in outside and role != "STATE") or name in ("t", "dt") or (name, role) == ("v", "ASSIGNED"):
            return "neuron"
    code = tree.walk(*module.routines.values())
    calls = {node.name for node in code if isinstance(node, tree.Call)}.difference(module.routines)
    undeclared = outside.difference(declaration.name for declaration in declarations)
    only_arbor = module.kind in ("junction", "voltage") or module.having("noise") or "POST_EVENT" in module.routines
    return "arbor" if undeclared or only_arbor or calls & _ARBOR_FUNCTIONS else "neuron"
