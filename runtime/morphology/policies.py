"""CV policies: rules for cutting a morphology into control volumes."""

import math
from functools import lru_cache
from operator import index
from typing import Any, SupportsFloat, SupportsIndex

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime import units
from ranvier.runtime.morphology.expressions import Step, call_text, check, check_locset, check_region
from ranvier.runtime.morphology.sexpr import spell

_DEFAULTS = {
    "single": ["(all)"],
    "every-segment": ["(all)"],
    "explicit": ["", "(all)"],
    "fixed-per-branch": ["", "(all)", "(flag-none)"],
    "max-extent": ["", "(all)", "(flag-none)"],
}
"""For each basic policy, what stands for an argument that is left out."""


class cv_policy:
    """A policy, from an expression such as `(max-extent 10 (tag 3))`.

    `a + b` has the boundaries of both. `a | b` has those of `b` on its domain and those of `a` elsewhere.
    """

    def __init__(self, expression: str) -> None:
        if not isinstance(expression, str):
            raise TypeError(f"a CV policy is given as a string, not as {expression!r}")
        self._text, self._domain = _describe(expression)

    @property
    def domain(self) -> str:
        """The region on which the policy applies."""
        return self._domain

    def _combine(self, operation: str, other: "cv_policy") -> "cv_policy":
        combined = cv_policy.__new__(cv_policy)
        combined._text = f"({operation} {self._text} {other._text})"
        combined._domain = f"(join {self._domain} {other._domain})"
        return combined

    def __add__(self, other: "cv_policy") -> "cv_policy":
        return self._combine("join", other) if isinstance(other, cv_policy) else NotImplemented

    def __or__(self, other: "cv_policy") -> "cv_policy":
        return self._combine("replace", other) if isinstance(other, cv_policy) else NotImplemented

    def __repr__(self) -> str:
        return self._text


@lru_cache(maxsize=256)
def _describe(expression: str) -> tuple[str, str]:
    """A policy's text with every argument spelled out, and its domain."""
    return check(expression, "policy").fold(_describe_call)


def _describe_call(step: Step, arguments: list[Any]) -> tuple[str, str]:
    texts = [argument[0] if isinstance(argument, tuple) else spell(argument) for argument in arguments]
    if step.sort != "policy":
        return call_text(step, texts), ""
    if step.name == "default":
        return _describe("(fixed-per-branch 1)")
    if step.name in _DEFAULTS:
        defaults = _DEFAULTS[step.name]
        texts += defaults[len(texts) :]
        domain = texts[defaults.index("(all)")]
    else:
        domain = f"(join {' '.join(domain for _, domain in arguments)})"
    return f"({step.name} {' '.join(texts)})", domain


def cv_policy_single(domain: str = "(all)") -> cv_policy:
    """One control volume for each connected part of the domain."""
    return cv_policy(f"(single {check_region(domain)})")


def cv_policy_every_segment(domain: str = "(all)") -> cv_policy:
    """One control volume for each segment."""
    return cv_policy(f"(every-segment {check_region(domain)})")


def cv_policy_explicit(locset: str, domain: str = "(all)") -> cv_policy:
    """Boundaries at the given locations."""
    return cv_policy(f"(explicit {check_locset(locset)} {check_region(domain)})")


def cv_policy_fixed_per_branch(n: SupportsIndex, domain: str = "(all)") -> cv_policy:
    """`n` control volumes of equal length on each branch."""
    return cv_policy(f"(fixed-per-branch {index(n)} {check_region(domain)})")


def cv_policy_max_extent(length: units.quantity, domain: str = "(all)") -> cv_policy:
    """On each branch, the fewest control volumes of equal length that are no longer than `length`."""
    return cv_policy_max_extent_um(units.value_in(length, units.um, "the largest extent of a control volume"), domain)


def cv_policy_max_extent_um(length: SupportsFloat, domain: str = "(all)") -> cv_policy:
    """`cv_policy_max_extent` for a plain number of µm."""
    if not 0 < (micrometres := float(length)) < math.inf:
        raise ModelError(f"the largest extent of a control volume must be positive and finite, not {micrometres} µm")
    return cv_policy(f"(max-extent {spell(micrometres)} {check_region(domain)})")


def default_cv_policy() -> cv_policy:
    """One control volume for each branch."""
    return cv_policy("(default)")
