"""A .mod file with its names resolved."""

from dataclasses import dataclass, field

from ranvier.dslc.diagnostics import Span, describe
from ranvier.dslc.ir.expr import Expr, Ref
from ranvier.dslc.ir.mechanism import Collection, Field, IonUse
from ranvier.dslc.syntax import tree

# Before a name, this means the file's variable even where a local hides it, as it does in the C of a VERBATIM block.
FILE_LEVEL = "::"


@dataclass
class Variable:
    """A name that the whole file can see. Its `role` is one of:

    constant             known now; `field.default` is its value
    global, parameter    set by the user, for the mechanism or for each instance
    state, assigned      kept for each instance. The variables of ions are among these, and have an `ion`
    builtin              v, v_peer, celsius, diam, area, t or dt
    valence              the charge of `ion`
    scratch              f_flux, b_flux or usetable, which are 0 when a block starts
    pointer, collected, noise, random

    A block's own variables have the role `local`, or `argument` if they belong to a connection.
    """

    name: str
    role: str
    span: Span | None = None
    field: Field = Field()  # noqa: RUF009
    size: int | None = None
    ion: tuple[str, str] | None = None
    shared: bool = False  # NEURON keeps one value for all instances

    @property
    def elements(self) -> list[str]:
        return [self.name] if self.size is None else [f"{self.name}[{k}]" for k in range(self.size)]

    @property
    def refs(self) -> list[Ref]:
        return [Ref(self._space, element) for element in self.elements]

    def element(self, index: int) -> Ref:
        return Ref(self._space, f"{self.name}[{index}]")

    @property
    def _space(self) -> str:
        return "instance" if self.role in ("parameter", "state", "assigned") else self.role


@dataclass
class Module:
    name: str
    kind: str
    span: Span
    written_for: str = "neuron"
    variables: dict[str, Variable] = field(default_factory=dict)
    routines: dict[str, tree.Routine] = field(default_factory=dict)
    ions: dict[str, IonUse] = field(default_factory=dict)
    # The variables that are currents, each with the membrane's arrays that it adds to.
    currents: dict[str, tuple[str, ...]] = field(default_factory=dict)
    unit_aliases: dict[str, str] = field(default_factory=dict)
    type: str = ""
    output: str = ""
    controls: dict[str, str] = field(default_factory=dict)
    collects: dict[str, Collection] = field(default_factory=dict)
    # Whether every step is to be the derivative times dt, from which a method for the whole model can be built.
    forward_euler: bool = False
    # Filled in as the code is lowered.
    tables: dict[str, int] = field(default_factory=dict)
    # Where each variable was first read with, on some path, the value that it had when the block began.
    first_reads: dict[Ref, Span] = field(default_factory=dict)
    # Where INITIAL reads an assigned variable that it has not set, and where each divisor was first met.
    early_reads: dict[Ref, Span] = field(default_factory=dict)
    divisors: dict[Expr, Span] = field(default_factory=dict)
    warnings: dict[str, None] = field(default_factory=dict)

    def warn(self, message: str, span: Span | None, hint: str | None = None) -> None:
        self.warnings[describe("warning", message, span, hint)] = None

    def having(self, *roles: str) -> list[Variable]:
        return [variable for variable in self.variables.values() if variable.role in roles]
