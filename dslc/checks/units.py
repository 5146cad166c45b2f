"""Find where stated units contradict each other. As in NEURON's checker, `(1000)*x` is a conversion of `x`."""

from ranvier.dslc.checks.measures import PLAIN, UNKNOWN, UNSTATED, Measure, disagreement, stated
from ranvier.dslc.diagnostics import Span
from ranvier.dslc.ir.functions import PRIMITIVES
from ranvier.dslc.passes.module import Module, Variable
from ranvier.dslc.passes.physical_units import Unit
from ranvier.dslc.syntax import tree

_SIMULATOR = {
    "v": "mV", "v_peer": "mV", "t": "ms", "dt": "ms", "celsius": "degC", "diam": "um", "area": "um2",
    "reversal": "mV", "internal": "mM", "external": "mM", "diffusive": "mM",
}  # fmt: skip
_KEEP_THE_UNIT = {"fabs", "abs", "floor", "ceil", "trunc", "fmod", "min", "max", "fmin", "fmax", "relu"}
_NEED_A_NUMBER = {*PRIMITIVES, "sigmoid"} - _KEEP_THE_UNIT - {"pow", "sqrt", "atan2", "sin", "cos", "tan"}
_MILLISECOND = stated("ms", {})


def check_units(module: Module, nodes: list[tree.Node]) -> None:
    checker = _Checker(module)
    for node in nodes:
        checker.statement(node)


def _literal(node: tree.Node) -> float | None:
    if isinstance(node, tree.Unary) and node.operator != "!" and (inner := _literal(node.operand)) is not None:
        return -inner if node.operator == "-" else inner
    return node.value if isinstance(node, tree.Number) else None


class _Checker:
    """Goes through a file in written order, which is how far UNITSOFF reaches."""

    def __init__(self, module: Module) -> None:
        self.module, self.on = module, True
        self.is_channel = module.kind == "density" and bool(module.currents)
        self.locals: dict[str, Measure] = {}
        self.declared: set[str] = set()  # the locals that have a unit of their own: arguments, and the result
        self.volumes: dict[str, Measure] = {}

    def stated(self, text: str | None) -> Measure:
        return stated(text, self.module.unit_aliases)

    def require(self, found: Measure, wanted: Measure, span: Span, hint: str | None = None) -> bool:
        if not (fault := disagreement(found, wanted)):
            return True
        words, factor = fault
        mend = f"multiply it by `({factor:g})`" if factor else "look for a missing factor"
        if self.on:
            self.module.warn(f"inconsistent units: this is in {words}", span, hint or f"{mend}, or correct a unit")
        return False

    def simulators(self, variable: Variable) -> str | None:
        """The unit in which the simulator gives or takes a variable, whatever the file says."""
        if variable.name in self.module.currents or (variable.ion and variable.ion[1] == "current"):
            return (
                "mA/cm2" if self.module.kind == "density" else "nA" if variable.name in self.module.currents else None
            )
        return _SIMULATOR.get(variable.name if variable.role == "builtin" else variable.ion[1] if variable.ion else "")

    def name(self, name: str) -> Measure:
        if name in self.locals:
            return self.locals[name]
        if (variable := self.module.variables.get(name)) is None or variable.role in ("scratch", "noise"):
            return UNKNOWN
        if fixed := self.simulators(variable):
            return stated(fixed, {})
        gate = variable.role == "state" and self.is_channel and not variable.field.units
        return PLAIN if gate else self.stated(variable.field.units)

    def statement(self, node: tree.Node) -> None:
        match node:
            case tree.UnitsSwitch():
                self.on = node.on
            case tree.Declaration():
                variable = self.module.variables.get(node.name)
                if variable and (fixed := self.simulators(variable)):
                    hint = f"the simulator keeps `{node.name}` in ({fixed}), whatever is declared"
                    self.require(self.stated(node.unit), stated(fixed, {}), node.span, hint)
            case tree.Routine():
                self.locals = {node.name: self.stated(node.unit)} if node.kind == "FUNCTION" else {}
                self.locals |= {parameter.name: self.stated(parameter.unit) for parameter in node.parameters}
                self.declared, self.volumes = set(self.locals), {}
                self.statement(node.body)
                self.locals = {}
            case tree.Local():
                self.locals |= dict.fromkeys((declaration.name for declaration in node.declarations), UNKNOWN)
            case tree.From():
                self.locals[node.counter] = PLAIN
                self.statement(node.body)
            case tree.ForNetcons():
                self.locals |= {parameter.name: self.stated(parameter.unit) for parameter in node.parameters}
                self.statement(node.body)
            case tree.Assign() if node.target.name in self.locals.keys() - self.declared:
                found = self.measure(node.value)
                self.locals[node.target.name] = found if self.on else UNKNOWN
            case tree.Assign():
                self.require(self.measure(node.value), self.name(node.target.name), node.value.span)
            case tree.Derivative():
                wanted = self.name(node.target.name).times(_MILLISECOND, -1)
                self.require(self.measure(node.value), wanted, node.value.span)
            case tree.Equation():
                self.require(self.measure(node.right), self.measure(node.left), node.right.span)
            case tree.Compartment() if not node.diffusion:
                self.volumes |= dict.fromkeys((species.name for species in node.species), self.measure(node.size))
            case tree.Flux():
                self.require(self.measure(node.rate), self.flux(node.species.name), node.rate.span)
            case tree.Reaction():
                self.reaction(node)
            case tree.Call() | tree.Chain() | tree.Unary():
                self.measure(node)
            case _:
                for child in tree.children(node):
                    self.statement(child)

    def flux(self, species: str) -> Measure:
        return self.name(species).times(self.volumes.get(species, PLAIN)).times(_MILLISECOND, -1)

    def reaction(self, node: tree.Reaction) -> None:
        states = {state.name for state in self.module.having("state")}
        changed = [species.name.name for species in (*node.reactants, *node.products) if species.name.name in states]
        for rate, side in ((node.forward, node.reactants), (node.backward, node.products)):
            if rate and changed:
                wanted = self.flux(changed[0])
                for species in side:
                    wanted = wanted.times(self.name(species.name.name), -species.count)
                self.require(self.measure(rate), wanted, rate.span)

    def measure(self, node: tree.Node) -> Measure:
        match node:
            case tree.Number():
                return self.stated(node.unit) if node.unit else UNKNOWN
            case tree.Name():
                return self.name(node.name)
            case tree.Unary():
                inner = self.measure(node.operand)
                return PLAIN if node.operator == "!" else inner
            case tree.Call():
                return self.call(node)
            case tree.Chain() if node.operators[0] in "*/":
                product = PLAIN
                for symbol, operand in zip(("*", *node.operators), node.operands, strict=True):
                    product = product.times(self.factor(operand), 1 if symbol == "*" else -1)
                return product
            case tree.Chain() if node.operators[0] == "^":
                return self.power(*node.operands)
            case tree.Chain() if node.operators[0] in ("&&", "||"):
                for operand in node.operands:
                    self.measure(operand)
                return PLAIN
            case tree.Chain():
                common = self.common(node.operands)
                return common if node.operators[0] in "+-" else PLAIN
        return UNKNOWN

    def factor(self, node: tree.Node) -> Measure:
        if isinstance(node, tree.Unary) and node.operator == "-":
            return self.factor(node.operand)
        inner = node.operand if isinstance(node, tree.Unary) and node.operator == "()" else None
        if isinstance(inner, tree.Number) and not inner.unit and inner.value > 0:
            return Measure(Unit(1 / inner.value))
        return self.measure(node)

    def power(self, base: tree.Node, exponent: tree.Node) -> Measure:
        found, count = self.measure(base), _literal(exponent)
        self.require(self.measure(exponent), PLAIN, exponent.span)
        if count is not None:
            return PLAIN.times(found, count)
        return found if found in (PLAIN, UNSTATED) else UNKNOWN

    def common(self, terms: tuple[tree.Node, ...]) -> Measure:
        """The unit of things that are added or compared: that of the surest."""
        measures = [self.measure(term) for term in terms]
        surest = max(measures, key=lambda found: (found.dimension_known, found.scale_known))
        agreed = [self.require(found, surest, term.span) for found, term in zip(measures, terms, strict=True)]
        return surest if all(agreed) else UNKNOWN

    def call(self, node: tree.Call) -> Measure:
        routine, arguments = self.module.routines.get(node.name), node.arguments
        if routine is None and arguments:
            if node.name in _KEEP_THE_UNIT:
                return self.common(arguments)
            if node.name == "sqrt":
                return PLAIN.times(self.measure(arguments[0]), 0.5)
            if node.name == "pow" and len(arguments) == 2:
                return self.power(*arguments)
        wanted = [PLAIN] if node.name in _NEED_A_NUMBER else [_MILLISECOND] if node.name.startswith("net_") else []
        if routine:
            wanted = [self.stated(parameter.unit) for parameter in routine.parameters]
        found = [self.measure(argument) for argument in arguments]
        for argument, given, needed in zip(arguments, found, wanted, strict=False):
            self.require(given, needed, argument.span)
        if routine:
            return self.stated(routine.unit)
        if node.name not in _NEED_A_NUMBER:
            return UNKNOWN
        # A formula that leaves out the units inside the call is apt to leave out a factor of 1 (/ms) before it too.
        return PLAIN if all(given.dimension_known for given in found) else UNSTATED
