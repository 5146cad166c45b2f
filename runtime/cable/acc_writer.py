"""Write ACC, with every number to its last digit."""

import math
from collections.abc import Iterable
from typing import Any

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.cable.acc_reader import METHOD, PROPERTIES, USES, VERSIONS, Component
from ranvier.runtime.cable.cell import cable_cell
from ranvier.runtime.cable.decor import decor
from ranvier.runtime.cable.mechanisms import mechanism, scaled_mechanism
from ranvier.runtime.cable.properties import Property, reversal_potential_method
from ranvier.runtime.cable.stimuli import i_clamp, threshold_detector
from ranvier.runtime.morphology.expressions import check
from ranvier.runtime.morphology.labels import label_dict
from ranvier.runtime.morphology.morphology import morphology

_HEADS = {kind: head for head, kind in (PROPERTIES | USES).items()}


def _group(*words: str) -> str:
    return f"({' '.join(words)})"


def _block(head: str, lines: Iterable[str]) -> str:
    return f"({head}" + "".join(f"\n{line}" for line in lines).replace("\n", "\n  ") + ")"


def _number(value: float) -> str:
    if not math.isfinite(value):
        raise ModelError(f"ACC cannot hold the number {value}")
    return repr(float(value))


def _name(text: str) -> str:
    if '"' in text or "\n" in text or "\r" in text:
        raise ModelError(f"ACC cannot hold the name {text!r}, which has a double quote or a line end")
    return f'"{text}"'


def _mechanism(used: mechanism) -> str:
    if used._pointers or used._tables:
        raise ModelError(f"ACC cannot hold the POINTERs or the tables of `{used.name}`", hint="pickle the decor")
    return _group("mechanism", _name(used.name), *(_group(_name(key), _number(value)) for key, value in used.values))


def _clamp(clamp: i_clamp) -> str:
    """A pulse that never ends has points at infinity, which add nothing."""
    corners = (_group(_number(t), _number(current)) for t, current in clamp.envelope if t < math.inf)
    return _group("current-clamp", _group("envelope", *corners), _number(clamp.frequency), _number(clamp.phase))


def _item(one: Any) -> str:
    if isinstance(one, Property):
        scale = str(check(one.scale or "(scalar 1)", "iexpr"))
        return _group(_HEADS[type(one)], *[_name(one.ion)] * bool(one.ion), _number(one.value), scale)
    if isinstance(one, reversal_potential_method):
        return _group(METHOD, _name(one.ion), _mechanism(one.method))
    if isinstance(one, scaled_mechanism):
        scales = (_group(_name(key), str(check(text, "iexpr"))) for key, text in one._scales.items())
        return _group("scaled-mechanism", _group("density", _mechanism(one.mech)), *scales)
    if isinstance(one, threshold_detector):
        return _group("threshold-detector", _number(one.threshold))
    if isinstance(one, i_clamp):
        return _clamp(one)
    if type(one) not in _HEADS:
        raise ModelError(f"ACC cannot hold a {type(one).__name__}", hint="add it after loading, or pickle the decor")
    return _group(_HEADS[type(one)], _mechanism(one.mech))


def _decor(given: decor) -> str:
    lines = [_group("default", _item(one)) for one in (*given.defaults(), *given._fields)]
    lines += [_group("paint", str(check(region, "region")), _item(one)) for region, one in given._paintings]
    lines += [
        _group("place", str(check(at, "locset")), _item(one), _name(label)) for at, one, label in given._placements
    ]
    return _block("decor", lines)


def _labels(given: label_dict) -> str:
    entries = sorted(given._entries.items())
    return _block(
        "label-dict", (_group(f"{sort}-def", _name(name), str(check(text, sort))) for name, (sort, text) in entries)
    )


def _morphology(given: morphology) -> str:
    _, prox, dist, tags = (array.tolist() for array in given._arrays())

    def segment(k: int) -> str:
        return _group(
            "segment", str(k), *(_group("point", *map(_number, end[k])) for end in (prox, dist)), str(tags[k])
        )

    branches = (
        _block(f"branch {branch} {parent}", map(segment, given._segments_of(branch).tolist()))
        for branch, parent in enumerate(given._branches.parents)
    )
    return _block("morphology", branches)


def _body(given: Component) -> str:
    if isinstance(given, cable_cell):
        policy = [] if given._policy is None else [_group("cv-policy", given._policy._text)]
        return _block(
            "cable-cell", [_morphology(given._morphology), _labels(given._labels), _decor(given._decor), *policy]
        )
    if isinstance(given, morphology):
        return _morphology(given)
    if isinstance(given, label_dict):
        return _labels(given)
    if isinstance(given, decor):
        return _decor(given)
    raise TypeError(f"ACC holds a decor, a label_dict, a morphology or a cable_cell, not {type(given).__name__}")


def component_text(given: Component) -> str:
    return _block("arbor-component", [f'(meta-data (version "{VERSIONS[0]}"))', _body(given)]) + "\n"
