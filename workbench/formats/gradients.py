"""A density that is a formula in the path length from the root, as an inhomogeneous expression."""

from dataclasses import dataclass

import numpy as np

from ranvier.dslc.diagnostics import ModelError
from ranvier.dslc.ir.expr import Expr
from ranvier.dslc.ir.graph import rewrite
from ranvier.runtime.chemistry.formula import symbol, written_out
from ranvier.runtime.morphology.readers.reports import line_span, warn
from ranvier.runtime.morphology.readers.xml_tree import Element
from ranvier.workbench.formats.anatomy import Anatomy, Places
from ranvier.workbench.formats.elements import located
from ranvier.workbench.formats.formulas import MAX_FORMULA_CHARACTERS, names_in, parsed, shortened

DISTANCE = symbol("p")

# A density is checked at the middles of this many parts of each segment.
_SAMPLES = 16
_FORMS = {
    "add": "(add {} {})", "sub": "(sub {} {})", "mul": "(mul {} {})", "div": "(div {} {})", "neg": "(mul -1 {})",
    "exp": "(exp {})", "log": "(log {})", "log10": "(div (log {}) (log 10))", "sqrt": "(exp (mul 0.5 (log {})))",
    "pow": "(exp (mul (log {}) {}))", "fabs": "(mul {0} (sub (mul 2 (step {0})) 1))",
    "lt": "(step_left (sub {1} {0}))", "le": "(step_right (sub {1} {0}))", "not": "(sub 1 {})", "and": "(mul {} {})",
    "eq": "(mul (step_right (sub {0} {1})) (step_right (sub {1} {0})))", "or": "(step_left (add {} {}))",
    "select": "(add (mul {0} {1}) (mul (sub 1 {0}) {2}))",
}  # fmt: skip


def iexpr(tree: Expr) -> str:
    texts: dict[Expr, str] = {}
    for current in written_out(tree):
        if current.op in _FORMS:
            texts[current] = _FORMS[current.op].format(*(texts[arg] for arg in current.args))
        elif current.args:
            raise ModelError(f"`{current.op}` is not supported in a non-uniform density")
        else:
            texts[current] = "(distance (root))" if current is DISTANCE else f"(scalar {float(current.value)!r})"
        if len(texts[current]) > MAX_FORMULA_CHARACTERS:
            raise ModelError(
                f"written out, this density is longer than the limit of {MAX_FORMULA_CHARACTERS:,} characters"
            )
    return texts[tree]


def warn_of_negative(element: Element, where: str = "") -> None:
    hint = "a channel with such a density drives the voltage away from its reversal potential"
    warn(f"this density is negative{where}, and is used as it is", line_span(element.source, element.line), hint)


def _check(text: str, value: Element, anatomy: Anatomy, places: Places) -> None:
    parts = anatomy.parts(places, _SAMPLES)
    try:
        found = anatomy.evaluate(text, parts)
    except ModelError:
        hint = "each term must be finite on the whole group, even where a condition leaves it out"
        raise value.error("this density is infinite or not a number on some of its segments", hint) from None
    if (negative := found < -1e-12 * np.abs(found).max(initial=0)).any():
        distance = anatomy.evaluate(iexpr(DISTANCE), parts)[negative]
        warn_of_negative(value, f" at about {distance.min():.3g} to {distance.max():.3g} µm from the root")


@dataclass(frozen=True)
class Ruler:
    """An inhomogeneous parameter: the path length in µm, perhaps shifted and scaled to fit its group."""

    element: Element
    group: Places

    def _measure(self, anatomy: Anatomy) -> Expr:
        metric = self.element.first("metric")
        if (name := shortened(metric.text if metric else self.element.word("metric"))) != "Path Length from root":
            raise self.element.error(f"the metric `{name}` is not supported", "use `Path Length from root`")
        proximal, distal = self.element.first("proximal"), self.element.first("distal")
        if not self.group or not (proximal or distal):
            return DISTANCE
        least, greatest = anatomy.distances(self.group)
        start = proximal.number("translationStart", -1e15, 1e15) if proximal else least
        if distal is None or greatest == least:
            return DISTANCE + (start - least)
        return (DISTANCE - least) * (
            (distal.number("normalizationEnd", -1e15, 1e15) - start) / (greatest - least)
        ) + start

    def formula(self, value: Element, anatomy: Anatomy, places: Places) -> Expr:
        """The `value` of an element, in terms of `DISTANCE`, for a density on some places."""
        tree, variable = parsed(value.word("value"), value), self.element.word("variable")
        for name in names_in(tree):
            if name != variable:
                raise value.error(f"`{name}` is not defined", f"the variable of this density is `{variable}`")
        [tree] = rewrite([tree], {symbol(variable): self._measure(anatomy)})
        with located(value):
            text = iexpr(tree)
        _check(text, value, anatomy, places)
        return tree
