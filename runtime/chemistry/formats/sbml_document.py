"""From text to a document of libSBML that is safe to walk, and the units that it declares."""

import math
import re
from typing import Any

from ranvier.dslc.diagnostics import ModelError, Source
from ranvier.runtime.chemistry.formats.sbml_syntax import check_xml, line_of
from ranvier.runtime.chemistry.parts import AVOGADRO, Units

_DECLARATION = re.compile(r"\A(\s*)<\?xml\s[^>]*\?>")
_BASES = {
    "amount": {("mole", 1): 1.0, ("item", 1): 1 / AVOGADRO, ("dimensionless", 1): 1 / AVOGADRO, ("avogadro", 1): 1.0},
    "volume": {("litre", 1): 1e-3, ("liter", 1): 1e-3, ("metre", 3): 1.0, ("meter", 3): 1.0},
    "time": {("second", 1): 1.0, ("dimensionless", 1): 1.0},
}


def parse_document(libsbml: Any, source: Source) -> Any:
    body = _DECLARATION.sub(lambda match: "\n" * match[0].count("\n"), source.text)
    text = f'<?xml version="1.0" encoding="UTF-8"?>{body}'
    check_xml(source, text)
    document = libsbml.readSBMLFromString(text)
    namespaces = document.getNamespaces()
    for uri in map(namespaces.getURI, range(namespaces.getLength() if namespaces else 0)):
        package = re.match(r"http://www\.sbml\.org/sbml/level3/version\d/(\w+)/version", uri)
        if package and (document.getPackageRequired(uri) or package[1] == "fbc"):
            message = f"the SBML package `{package[1]}` is not supported"
            hint = "flatten the model with libSBML first" if package[1] == "comp" else "only SBML core is simulated"
            raise ModelError(message, line_of(source, document.getLine()), hint)
    for error in map(document.getError, range(document.getNumErrors())):
        if error.getSeverity() >= libsbml.LIBSBML_SEV_ERROR and error.getPackage() in ("", "core"):
            detail = " ".join(error.getMessage().strip().splitlines()[-1].split())
            raise ModelError(f"invalid SBML: {error.getShortMessage()}", line_of(source, error.getLine()), detail)
    if document.getModel() is None:
        raise ModelError(f"{source.name} holds no model")
    return document


def _size(libsbml: Any, model: Any, name: str, measure: str) -> float:
    """A unit in mol, m³ or s; or NaN if it is something else."""
    definition, bases = model.getUnitDefinition(name), _BASES[measure]
    if definition is None:
        return {"substance": 1.0, "volume": 1e-3, "time": 1.0}.get(name, bases.get((name, 1), math.nan))
    size, kinds = 1.0, []
    for unit in definition.getListOfUnits():
        try:
            size *= math.pow(unit.getMultiplier() * 10.0 ** unit.getScale(), unit.getExponentAsDouble())
        except (OverflowError, ValueError):
            return math.nan
        kinds.append((libsbml.UnitKind_toString(unit.getKind()), unit.getExponentAsDouble()))
    kinds = [kind for kind in kinds if kind[0] != "dimensionless"] or kinds[:1]
    return size * bases.get(kinds[0], math.nan) if len(kinds) == 1 and 0 < size < math.inf else math.nan


def units_of(libsbml: Any, source: Source, model: Any) -> Units:
    """Where Level 3 declares none, amounts are counts, volumes are litres and times are seconds."""
    old = model.getLevel() < 3

    def common(names: list[str], default: str, measure: str) -> float:
        first, *rest = (_size(libsbml, model, name or default, measure) for name in sorted(set(names)) or [""])
        return first if all(math.isclose(first, other, rel_tol=1e-3) for other in rest) else math.nan

    amounts = [species.getSubstanceUnits() for species in model.getListOfSpecies()]
    volumes = [found.getUnits() for found in model.getListOfCompartments()]
    clock = "time" if old else model.getTimeUnits() or "second"
    if math.isnan(time := _size(libsbml, model, clock, "time")):
        raise ModelError(f"the unit of time, `{clock}`, is no multiple of the second", line_of(source, model.getLine()))
    return Units(
        common(amounts, "substance" if old else model.getSubstanceUnits() or "item", "amount"),
        common(volumes, "volume" if old else model.getVolumeUnits() or "litre", "volume"),
        time,
    )
