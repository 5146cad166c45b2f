"""Write a model as SBML Level 3 Version 2 core."""

import math
import re
from typing import TYPE_CHECKING, Any

from ranvier.dslc.diagnostics import ModelError
from ranvier.dslc.extras import optional
from ranvier.dslc.ir.expr import Expr, Ref, as_condition, var
from ranvier.dslc.ir.graph import rewrite, variables
from ranvier.runtime.chemistry.formats.mathml_writer import mathml, table_mathml
from ranvier.runtime.chemistry.formats.sbml_reader import TRANSPORT
from ranvier.runtime.chemistry.formula import Formula, expression_of, symbol
from ranvier.runtime.chemistry.parts import Compartment, Event, Part, Pool, Reaction, Rule, Table
from ranvier.runtime.chemistry.steps import Step

if TYPE_CHECKING:
    from ranvier.runtime.chemistry.model import Model


class _Writer:
    def __init__(self, libsbml: Any, model: "Model") -> None:
        self.libsbml, self.model, self.system = libsbml, model, model._compiled().system
        self.names = names = self.system.names
        self.document = libsbml.SBMLDocument(3, 2)
        self.sbml = self.document.createModel()
        self.steps = [(names.processes[name], step) for name, steps in self.system.steps.items() for step in steps]
        self.ids: dict[str, str] = {}
        self.taken: set[str] = set()
        wanted = [*names.numbers, *(step.name for _, step in self.steps), *names.events]
        for name in sorted(wanted, key=lambda name: not (name.isascii() and name.isidentifier())):
            self.ids[name] = self.new_id(name)
        self.varying = {*names.functions, *names.derivatives}
        self.varying |= {target for event in names.events.values() for target, _ in event.assignments}

    def new_id(self, name: str) -> str:
        stem = re.sub(r"[^A-Za-z0-9_]|^(?=\d)", "_", name.replace("*", "_p"))
        chosen, count = stem, 1
        while chosen in self.taken:
            chosen = f"{stem}_{(count := count + 1)}"
        self.taken.add(chosen)
        return chosen

    def named(self, element: Any, name: str) -> Any:
        element.setId(self.ids[name])
        if self.ids[name] != name:
            element.setName(name)
        return element

    def set_math(self, element: Any, given: Expr | Formula | str) -> None:
        given = expression_of(given) if isinstance(given, Formula) else given
        text = given if isinstance(given, str) else mathml(given, self.ids)
        tree = self.libsbml.readMathMLFromString(f'<math xmlns="http://www.w3.org/1998/Math/MathML">{text}</math>')
        if tree is None or element.setMath(tree) != self.libsbml.LIBSBML_OPERATION_SUCCESS:
            raise ModelError(f"libSBML does not accept the formula of a <{element.getElementName()}>")

    def units(self) -> None:
        units, counted = self.model.units, self.model.units.molecules == 1
        for name, kind, size in (
            ("substance", "item" if counted else "mole", 1.0 if counted else units.amount),
            ("volume", "litre", units.volume * 1e3),
            ("time", "second", units.time),
        ):
            if math.isnan(size):
                continue
            definition = self.sbml.createUnitDefinition()
            definition.setId(name)
            unit = definition.createUnit()
            unit.setKind(self.libsbml.UnitKind_forName(kind))
            unit.setExponent(1)
            unit.setScale(0)
            unit.setMultiplier(size)
            getattr(self.sbml, f"set{name.title()}Units")(name)
        if self.sbml.isSetSubstanceUnits():
            self.sbml.setExtentUnits("substance")

    def number(self, name: str, part: Part, value: float) -> None:
        if isinstance(part, Pool):
            self.pool(part)
            return
        element = self.named(
            self.sbml.createCompartment() if isinstance(part, Compartment) else self.sbml.createParameter(), name
        )
        element.setConstant(name not in self.varying)
        if isinstance(part, Compartment):
            element.setSpatialDimensions(3)
            element.setSize(value)
        else:
            element.setValue(value)

    def pool(self, pool: Pool) -> None:
        species = self.named(self.sbml.createSpecies(), pool.name)
        species.setCompartment(self.ids[pool.compartment])
        if pool.given_as == "concentration":
            species.setInitialConcentration(pool.initial)
        else:
            species.setInitialAmount(pool.initial / (self.model.units.molecules if pool.given_as == "count" else 1))
        species.setHasOnlySubstanceUnits(bool(pool.as_amount))
        species.setBoundaryCondition(not self.names.reacts(pool.name))
        species.setConstant(False)
        if pool.diffusion or pool.motor:
            fields = "".join(f"<r:{tag}>{getattr(pool, field)!r}</r:{tag}>" for field, tag in TRANSPORT.items())
            species.setAnnotation(f'<r:transport xmlns:r="urn:ranvier:chemistry:1">{fields}</r:transport>')

    def reaction(self, part: Part, step: Step) -> None:
        element = self.named(self.sbml.createReaction(), step.name)
        back = f"{part.name}.kb"
        one_way = isinstance(part, Reaction) and not (part.kb or back in self.varying or back in self.names.initials)
        element.setReversible(not one_way and (step.backward.op != "const" or bool(getattr(part, "reversible", False))))
        for side, create in ((step.reactants, element.createReactant), (step.products, element.createProduct)):
            for pool, count in side:
                reference = create()
                reference.setSpecies(self.ids[pool])
                reference.setConstant(not isinstance(count, Formula))
                if isinstance(count, Formula):
                    reference.setId(self.new_id(f"{step.name}_{pool}_stoichiometry"))
                    rule = self.sbml.createAssignmentRule()
                    rule.setVariable(reference.getId())
                    self.set_math(rule, count)
                else:
                    reference.setStoichiometry(count)
        law = step.forward if one_way else step.net
        read = [self.names.pools[ref.name] for ref in variables([law]) if ref.name in self.names.pools]
        levels = {
            var(Ref("concentration", pool.name)): symbol(pool.name)
            / (symbol(pool.compartment) if pool.as_amount else 1)
            for pool in read
        }
        listed = {pool for pool, _ in step.reactants + step.products}
        for name in dict.fromkeys(pool.name for pool in read if pool.name not in listed):
            element.createModifier().setSpecies(self.ids[name])
        self.set_math(element.createKineticLaw(), rewrite([law], levels)[0])

    def rule(self, part: Rule | Table) -> None:
        kind = part.kind if isinstance(part, Rule) else "value"
        if kind == "initial":
            element = self.sbml.createInitialAssignment()
            element.setSymbol(self.ids[part.target])
        else:
            element = self.sbml.createRateRule() if kind == "derivative" else self.sbml.createAssignmentRule()
            element.setVariable(self.ids[part.target])
        self.set_math(element, part.formula if isinstance(part, Rule) else table_mathml(part))

    def event(self, event: Event) -> None:
        element = self.named(self.sbml.createEvent(), event.name)
        element.setUseValuesFromTriggerTime(bool(event.values_from_trigger_time))
        trigger = element.createTrigger()
        trigger.setPersistent(bool(event.persistent))
        trigger.setInitialValue(bool(event.true_before_start))
        self.set_math(trigger, as_condition(expression_of(event.trigger)))
        for formula, create in ((event.delay, element.createDelay), (event.priority, element.createPriority)):
            if formula is not None:
                self.set_math(create(), formula)
        for target, formula in event.assignments:
            assignment = element.createEventAssignment()
            assignment.setVariable(self.ids[target])
            self.set_math(assignment, formula)

    def write(self) -> str:
        self.sbml.setId(self.new_id(self.model.name or "model"))
        self.sbml.setName(self.model.name)
        self.units()
        for name, (part, field) in self.names.numbers.items():
            self.number(name, part, getattr(part, field))
        for part in self.model:
            if isinstance(part, Rule | Table):
                self.rule(part)
        for part, step in self.steps:
            self.reaction(part, step)
        for event in self.names.events.values():
            self.event(event)
        return str(self.libsbml.writeSBMLToString(self.document))


def sbml_text(model: "Model") -> str:
    return _Writer(optional("libsbml", "sbml", "writing SBML"), model).write()
