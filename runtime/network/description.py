"""Arbor's language for networks: which sources connect to which targets, with what weights and delays."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Self

from ranvier.dslc.diagnostics import ModelError, Source, Span, nearest
from ranvier.runtime.morphology.expressions import Step, from_node
from ranvier.runtime.morphology.grammar import language
from ranvier.runtime.morphology.primitives import location as Location
from ranvier.runtime.morphology.primitives import mpoint
from ranvier.runtime.morphology.sexpr import read_one
from ranvier.runtime.network.addresses import cell_kind

# With the definitions of their labels written out. Nested `join`s count as one.
MAX_DEPTH = 100
MAX_CALLS = 1_000_000
# A truncated distribution is drawn from until a value is in its range.
_LEAST_SHARE = 1e-3

_KINDS = {f"{kind.name.replace('_', '-')}-cell": kind for kind in cell_kind}
_FORMS = language(
    {
        "gids": {"gid-range": ["gid gid", "gid gid count"]},
        "kind": {name: [""] for name in _KINDS},
        "selection": {
            **{name: [""] for name in ("all", "none", "inter-cell")},
            **{name: ["selection selection ..."] for name in ("intersect", "join", "symmetric-difference")},
            **{f"{end}-cell-kind": ["kind"] for end in ("source", "target")},
            **{f"{end}-label": ["", "name ..."] for end in ("source", "target")},
            **{name: ["", "gid ...", "gids"] for name in ("source-cell", "target-cell", "chain")},
            "network-selection": ["name"],
            "difference": ["selection selection"],
            "complement": ["selection"],
            "chain-reverse": ["gids"],
            "random": ["integer operand"],
            "distance-lt": ["real"],
            "distance-gt": ["real"],
        },
        "value": {
            **{name: ["operand operand ..."] for name in ("add", "sub", "mul", "div", "min", "max")},
            **{name: ["operand"] for name in ("exp", "log")},
            "scalar": ["real"],
            "network-value": ["name"],
            "distance": ["", "real"],
            "uniform-distribution": ["integer real real"],
            "normal-distribution": ["integer real real"],
            "truncated-normal-distribution": ["integer real real real real"],
            "if-else": ["selection value value"],
        },
    }
)


@dataclass(frozen=True)
class network_site_info:
    """A source or a target. `global_location` is where the recipe's `cell_isometry` puts it."""

    gid: int
    kind: cell_kind
    label: str
    location: Location
    global_location: mpoint


@dataclass
class network_connection_info:
    """`delay` is in ms."""

    source: network_site_info
    target: network_site_info
    weight: float
    delay: float


class Call(NamedTuple):
    """A function with its arguments, which are calls, numbers, names, ranges, kinds of cell or a Python function."""

    name: str
    arguments: tuple[Any, ...]
    span: Span | None = None
    depth: int = 1
    size: int = 1


class _Custom:
    _sort: ClassVar[str]
    _call: Call

    @classmethod
    def custom(cls, function: Callable[[network_site_info, network_site_info], Any], /) -> Self:
        """From a function of a source and a target. Name it in the description's `dict`."""
        if not callable(function):
            raise TypeError(f"expected a function of a source and a target, not {function!r}")
        made = cls()
        made._call = Call(f"custom-{cls._sort}", (function,))
        return made

    def __repr__(self) -> str:
        return f"(custom-network-{self._sort})"


class network_selection(_Custom):
    """Says whether a source connects to a target."""

    _sort = "selection"


class network_value(_Custom):
    """Gives a number for a source and a target."""

    _sort = "value"


def _share(mean: float, deviation: float, low: float, high: float) -> float:
    """How much of a normal distribution lies in a range."""
    if not deviation:
        return low < mean <= high
    return (
        abs(math.erf((high - mean) / deviation / math.sqrt(2)) - math.erf((low - mean) / deviation / math.sqrt(2))) / 2
    )


class _Linker:
    """Turns texts into trees of calls, with each label replaced by its definition."""

    def __init__(self, labels: Mapping[str, str | _Custom]) -> None:
        self._labels, self._known, self._open = labels, dict[str, tuple[str, Call]](), list[str]()
        self.named: set[tuple[str, str]] = set()  # "source" or "target", and a label that is asked of it

    def tree(self, text: str, origin: str, *sorts: str) -> tuple[str, Call]:
        if not isinstance(text, str):
            raise TypeError(f"the {origin} of a network is given as a string, not as {text!r}")
        expression = from_node(read_one(Source(f"<{origin}>", text)), sorts, _FORMS)
        return expression.sort, expression.fold(self._call)

    def label(self, name: str, span: Span | None = None) -> tuple[str, Call]:
        if name not in self._labels:
            raise ModelError(f"the network's `dict` has no `{name}`", span, nearest(name, self._labels))
        if name in self._open:
            raise ModelError(f"`{name}` is defined by itself: {' -> '.join([*self._open, name])}", span)
        if len(self._open) > MAX_DEPTH:
            raise ModelError(f"labels are defined by one another more than {MAX_DEPTH} deep", span)
        if name not in self._known:
            self._open.append(name)
            if isinstance(given := self._labels[name], _Custom):
                self._known[name] = given._sort, given._call
            else:
                self._known[name] = self.tree(given, f"label {name}", "selection", "value")
            self._open.pop()
        return self._known[name]

    def _call(self, step: Step, arguments: list[Any]) -> Any:
        if step.sort == "gids":
            return range(*arguments)
        if step.sort == "kind":
            return _KINDS[step.name]
        if step.name.startswith("network-"):
            sort, call = self.label(arguments[0], step.span)
            if sort != step.sort:
                raise ModelError(f"`{arguments[0]}` is a {sort}, not a {step.sort}", step.span)
            return call
        if step.name.endswith("-label"):
            self.named |= {(step.name.removesuffix("-label"), name) for name in arguments}
        if step.name in ("uniform-distribution", "truncated-normal-distribution") and arguments[-2] >= arguments[-1]:
            raise ModelError("the range of a distribution must end above its start", step.span)
        if step.name == "truncated-normal-distribution" and _share(*arguments[1:]) < _LEAST_SHARE:
            raise ModelError("this range holds almost none of the distribution", step.span, "check its mean and width")
        inner = [argument for argument in arguments if isinstance(argument, Call)]
        depth, size = 1 + max((call.depth for call in inner), default=0), 1 + sum(call.size for call in inner)
        if depth > MAX_DEPTH or size > MAX_CALLS:
            raise ModelError(f"this is nested more than {MAX_DEPTH} deep, or has over {MAX_CALLS:,} calls", step.span)
        return Call(step.name, tuple(arguments), step.span, depth, size)


class network_description:
    """A selection of pairs of a source and a target, and values for their weights and their delays in ms.

    `dict` defines the labels of `(network-selection "name")` and `(network-value "name")`.
    """

    __slots__ = ("_delay", "_named", "_selection", "_texts", "_weight")

    def __init__(
        self,
        selection: str,
        weight: str,
        delay: str,
        dict: Mapping[str, str | network_selection | network_value] | None = None,
    ) -> None:
        linker = _Linker(dict or {})
        for name in dict or ():
            linker.label(name)
        _, self._selection = linker.tree(selection, "selection", "selection")
        _, self._weight = linker.tree(weight, "weight", "value")
        _, self._delay = linker.tree(delay, "delay", "value")
        self._texts, self._named = (selection, weight, delay), sorted(linker.named)

    def __repr__(self) -> str:
        return f"network_description{self._texts}"
