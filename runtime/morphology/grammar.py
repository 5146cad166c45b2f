"""The functions of the expression language and the arguments that each takes."""

from typing import NamedTuple


class Form(NamedTuple):
    """One way to call a function."""

    sort: str
    parameters: tuple[str, ...]
    repeats: bool
    """Whether the last parameter may be given any number of further times."""

    def describe(self, name: str) -> str:
        return f"({' '.join([name, *self.parameters, *['...'] * self.repeats])})"


ACCEPTS = {
    "integer": {"integer"},
    "index": {"integer"},
    "count": {"integer"},
    "real": {"integer", "real"},
    "position": {"integer", "real"},
    "distance": {"integer", "real"},
    "length": {"integer", "real"},
    "term": {"integer", "real", "iexpr"},
    "name": {"string"},
    "gid": {"integer"},
    "operand": {"integer", "real", "value"},
    **{sort: {sort} for sort in ("region", "locset", "iexpr", "policy", "flag", "selection", "value", "kind", "gids")},
}
"""For each kind of parameter, the sorts of argument that fit it."""

RANGES = {
    "integer": (-(2**63), 2**63 - 1, "an integer must fit in 64 bits"),
    "index": (0, 2**63 - 1, "an index must be 0 or more, and fit in 64 bits"),
    "count": (1, 2**63 - 1, "a count must be 1 or more, and fit in 64 bits"),
    "gid": (0, 2**31 - 1, "a gid must be from 0 to 2,147,483,647"),
    "position": (0, 1, "a position must be from 0 to 1"),
    "distance": (0, float("inf"), "a distance cannot be negative"),
    "length": (5e-324, float("inf"), "a length must be positive"),
}

_COMPARISONS = ("lt", "le", "gt", "ge")
_SOURCES = ["locset", "region", "real locset", "real region"]
_SIGNATURES = {
    "region": {
        "region-nil": [""],
        "all": [""],
        "tag": ["integer"],
        "segment": ["index"],
        "branch": ["index"],
        "cable": ["index position position"],
        "region": ["name"],
        "distal-interval": ["locset", "locset distance"],
        "proximal-interval": ["locset", "locset distance"],
        "complete": ["region"],
        "complement": ["region"],
        "difference": ["region region"],
        "join": ["region region ..."],
        "intersect": ["region region ..."],
        **{f"radius-{comparison}": ["region real"] for comparison in _COMPARISONS},
        **{f"z-dist-from-root-{comparison}": ["real"] for comparison in _COMPARISONS},
    },
    "locset": {
        "locset-nil": [""],
        "root": [""],
        "terminal": [""],
        "segment-boundaries": [""],
        "location": ["index position"],
        "locset": ["name"],
        "distal": ["region"],
        "proximal": ["region"],
        "boundary": ["region"],
        "cboundary": ["region"],
        "distal-translate": ["locset distance"],
        "proximal-translate": ["locset distance"],
        "uniform": ["region index index integer"],
        "on-branches": ["position"],
        "on-components": ["real region"],
        "support": ["locset"],
        "restrict-to": ["locset region"],
        "join": ["locset locset ..."],
        "sum": ["locset locset ..."],
    },
    "iexpr": {
        "iexpr": ["name"],
        "scalar": ["real"],
        "pi": [""],
        "radius": ["", "real"],
        "diameter": ["", "real"],
        "distance": _SOURCES,
        "proximal-distance": _SOURCES,
        "distal-distance": _SOURCES,
        "interpolation": ["real locset real locset", "real region real region"],
        **{name: ["term"] for name in ("exp", "log", "step", "step_left", "step_right")},
        **{name: ["term term ..."] for name in ("add", "sub", "mul", "div")},
    },
    "policy": {
        "default": [""],
        "single": ["", "region"],
        "every-segment": ["", "region"],
        "explicit": ["locset", "locset region"],
        "fixed-per-branch": ["count", "count region", "count region flag"],
        "max-extent": ["length", "length region", "length region flag"],
        "join": ["policy policy ..."],
        "replace": ["policy policy ..."],
    },
    "flag": {"flag-none": [""], "flag-interior-forks": [""]},
}


Language = dict[str, list[Form]]


def language(sorts: dict[str, dict[str, list[str]]]) -> Language:
    """The forms of each function, from the signatures of the functions of each sort."""
    forms: Language = {}
    for sort, functions in sorts.items():
        for name, signatures in functions.items():
            for signature in signatures:
                parameters = tuple(signature.removesuffix("...").split())
                forms.setdefault(name, []).append(Form(sort, parameters, signature.endswith("...")))
    return forms


FORMS = language(_SIGNATURES)
