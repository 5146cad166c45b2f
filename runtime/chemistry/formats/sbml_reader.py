"""Read SBML core, of any level. Numbers keep the file's units, and parts the file's ids."""

import math
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ranvier.dslc.diagnostics import ModelError, ModelWarning, Source, describe
from ranvier.dslc.extras import optional
from ranvier.dslc.ir.expr import Expr, const
from ranvier.runtime.chemistry.formats.mathml_reader import MathReader
from ranvier.runtime.chemistry.formats.sbml_document import parse_document, units_of
from ranvier.runtime.chemistry.formats.sbml_syntax import line_of
from ranvier.runtime.chemistry.formula import Formula, expression_of, symbol
from ranvier.runtime.chemistry.model import Model
from ranvier.runtime.chemistry.parts import Compartment, Event, Flux, Parameter, Pool, Rule, Side

# MOOSE writes these in a species' annotation, in m²/s and m/s, and so do we.
TRANSPORT = {"diffusion": "diffConstant", "motor": "motorConstant"}


class _Reader:
    def __init__(self, libsbml: Any, source: Source, sbml: Any) -> None:
        self.source, self.sbml = source, sbml
        self.model = Model(sbml.getId() or sbml.getName() or "model", units_of(libsbml, source, sbml))
        with self.at(sbml.getListOfFunctionDefinitions()):
            self.math = MathReader(libsbml, {found.getId(): found for found in sbml.getListOfFunctionDefinitions()})
        self.rules = [rule for rule in sbml.getListOfRules() if rule.isSetMath()]
        self.initials = [found for found in sbml.getListOfInitialAssignments() if found.isSetMath()]
        self.computed = {rule.getVariable() for rule in self.rules if rule.isAssignment()}
        self.computed |= {found.getSymbol() for found in self.initials}
        self.moved = self.computed | {rule.getVariable() for rule in self.rules}
        self.moved |= {
            each.getVariable() for event in sbml.getListOfEvents() for each in event.getListOfEventAssignments()
        }
        self.known: dict[str, Expr] = {}
        self.unset: set[str] = set()

    @contextmanager
    def at(self, element: Any) -> Iterator[None]:
        """Gives an error the place of the element that was being read."""
        try:
            yield
        except ModelError as error:
            message, _, hint = str(error).partition("\n  help: ")
            raise ModelError(message, line_of(self.source, element.getLine()), hint or None) from None

    def formula(self, element: Any, local: dict[str, Expr] | None = None) -> Formula:
        def lookup(name: str) -> Expr | None:
            if local and name in local:
                return local[name]
            if name in self.unset:
                raise ModelError(f"`{name}` is used here, but is given no value")
            return self.known.get(name)

        return Formula(self.math.read(element.getMath(), lookup))

    def optional_formula(self, element: Any) -> Formula | None:
        return self.formula(element) if element is not None and element.isSetMath() else None

    def compartment(self, element: Any) -> None:
        name, sized = element.getId(), element.isSetSize() and not math.isnan(element.getSize())
        if (
            not sized
            and name not in self.computed
            and element.getSpatialDimensionsAsDouble()
            and self.sbml.getLevel() > 1
        ):
            inside = [species for species in self.sbml.getListOfSpecies() if species.getCompartment() == name]
            if any(not species.getHasOnlySubstanceUnits() or species.isSetInitialConcentration() for species in inside):
                span = line_of(self.source, element.getLine())
                warnings.warn(describe("warning", f"`{name}` has no size, so it is taken as 1", span), ModelWarning, 2)
        self.model.add(Compartment(name, element.getSize() if sized and name not in self.computed else 1.0))

    def species(self, element: Any) -> None:
        name, home = element.getId(), self.sbml.getCompartment(element.getCompartment())
        if home is None:
            raise ModelError(f"`{name}` is in `{element.getCompartment()}`, which is no compartment")
        if name in self.computed:
            initial, given_as = 0.0, "concentration"
        elif element.isSetInitialAmount():
            initial, given_as = element.getInitialAmount(), "amount"
        elif element.isSetInitialConcentration():
            initial, given_as = element.getInitialConcentration(), "concentration"
        else:
            raise ModelError(f"`{name}` has no initial amount or concentration")
        buffered = element.getBoundaryCondition() or element.getConstant()
        as_amount = element.getHasOnlySubstanceUnits() or home.getSpatialDimensionsAsDouble() == 0
        pool = self.model.add(Pool(name, home.getId(), initial, given_as, buffered, as_amount))
        for field, tag in TRANSPORT.items():
            if found := re.search(rf"{tag}>\s*([-+]?\d+\.?\d*([eE][-+]?\d+)?)\s*<", element.getAnnotationString()):
                setattr(pool, field, float(found[1]))

    def parameter(self, element: Any) -> None:
        name = element.getId()
        if not element.isSetValue() and name not in self.computed:
            self.unset.add(name)
        self.model.add(Parameter(name, element.getValue() if element.isSetValue() else math.nan))

    def stoichiometry(self, element: Any) -> float:
        """libSBML turns a Level 2 `stoichiometryMath` that is one fraction into Level 1's two attributes."""
        if not element.getDenominator():
            raise ModelError(f"the stoichiometry of `{element.getSpecies()}` has a denominator of 0")
        return float(element.getStoichiometry() / element.getDenominator())

    def declare_reaction(self, element: Any) -> None:
        """A stoichiometry with an id is a parameter if something sets it, and a constant otherwise."""
        self.known[element.getId()] = symbol(element.getId())
        for reference in (*element.getListOfReactants(), *element.getListOfProducts()):
            if reference.isSetId() and reference.getId() in self.moved:
                self.model.add(Parameter(reference.getId(), self.stoichiometry(reference)))
                self.known[reference.getId()] = symbol(reference.getId())
            elif reference.isSetId() and not reference.isSetStoichiometryMath():
                self.known[reference.getId()] = const(self.stoichiometry(reference))

    def side(self, references: Any) -> Side:
        found: list[tuple[str, float | Formula]] = []
        for reference in references:
            species = self.sbml.getSpecies(reference.getSpecies())
            if species is None:
                raise ModelError(f"`{reference.getSpecies()}` is no species")
            if reference.isSetStoichiometryMath():
                count = expression_of(self.formula(reference.getStoichiometryMath()))
            else:
                count = self.known[reference.getId()] if reference.isSetId() else const(self.stoichiometry(reference))
            if count.op == "const" and math.isnan(count.value):
                raise ModelError(f"the stoichiometry of `{species.getId()}` is not given")
            if factor := species.getConversionFactor() or self.sbml.getConversionFactor():
                count *= symbol(factor)
            found.append((species.getId(), count.value if count.op == "const" else Formula(count)))
        return tuple(found)

    def reaction(self, element: Any) -> None:
        name, law = element.getId(), element.getKineticLaw()
        if element.isSetFast() and element.getFast():
            raise ModelError(
                f"the fast reaction `{name}` is not supported", hint="give it large rate constants instead"
            )
        if law is None or not law.isSetMath():
            raise ModelError(f"the reaction `{name}` has no kinetic law")
        local = {}
        for parameter in law.getListOfLocalParameters() if self.sbml.getLevel() > 2 else law.getListOfParameters():
            if not parameter.isSetValue():
                raise ModelError(f"the parameter `{parameter.getId()}` of `{name}` is given no value")
            local[parameter.getId()] = symbol(f"{name}.{parameter.getId()}")
            self.model.add(Parameter(f"{name}.{parameter.getId()}", parameter.getValue()))
        sides = self.side(element.getListOfReactants()), self.side(element.getListOfProducts())
        self.model.add(Flux(name, *sides, None, self.formula(law, local), element.getReversible()))

    def rule(self, element: Any) -> None:
        if element.isAlgebraic():
            raise ModelError("an algebraic rule is not supported", hint="solve it for one variable, and assign that")
        target, kind = element.getVariable(), "derivative" if element.isRate() else "value"
        if target in self.unset:
            raise ModelError(f"`{target}` has a rate rule, but no value to start from")
        self.model.add(Rule(f"{target}.{kind}", target, self.formula(element), kind))

    def initial(self, element: Any) -> None:
        self.model.add(Rule(f"{element.getSymbol()}.initial", element.getSymbol(), self.formula(element), "initial"))

    def event(self, element: Any) -> None:
        """An event with no trigger never fires."""
        trigger, new = element.getTrigger(), self.sbml.getLevel() > 2
        assignments = tuple(
            (each.getVariable(), self.formula(each)) for each in element.getListOfEventAssignments() if each.isSetMath()
        )
        event = Event(
            element.getId() or self.model._fresh(None, "unnamed.event"),
            self.optional_formula(trigger) or Formula(const(0)),
            assignments,
            self.optional_formula(element.getDelay()),
            self.optional_formula(element.getPriority()),
            persistent=trigger is None or not new or trigger.getPersistent(),
            values_from_trigger_time=element.getUseValuesFromTriggerTime(),
            true_before_start=trigger is None or not new or trigger.getInitialValue(),
        )
        self.model.add(event)

    def constraint(self, element: Any) -> None:
        if element.isSetMath():
            raise ModelError(
                "a constraint is not supported", hint="it does not change the dynamics, so it can be removed"
            )

    def read(self) -> Model:
        sbml = self.sbml
        declared = (*sbml.getListOfCompartments(), *sbml.getListOfSpecies(), *sbml.getListOfParameters())
        self.known |= {element.getId(): symbol(element.getId()) for element in declared}
        for elements, take in (
            ([rule for rule in self.rules if rule.isAlgebraic()], self.rule),
            (sbml.getListOfCompartments(), self.compartment),
            (sbml.getListOfSpecies(), self.species),
            (sbml.getListOfParameters(), self.parameter),
            (sbml.getListOfReactions(), self.declare_reaction),
            (sbml.getListOfReactions(), self.reaction),
            (self.rules, self.rule),
            (self.initials, self.initial),
            (sbml.getListOfEvents(), self.event),
            (sbml.getListOfConstraints(), self.constraint),
        ):
            for element in elements:
                with self.at(element):
                    take(element)
        with self.at(sbml):
            self.model._compiled()
        return self.model


def read_sbml(source: Source) -> Model:
    libsbml = optional("libsbml", "sbml", "reading SBML")
    document = parse_document(libsbml, source)
    return _Reader(libsbml, source, document.getModel()).read()
