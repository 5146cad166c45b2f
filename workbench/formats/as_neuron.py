"""A loaded cell as a multiscale neuron, whose regions are names and whose values are formulas."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from ranvier.dslc.ir.graph import rewrite
from ranvier.runtime.chemistry.formula import Formula
from ranvier.runtime.morphology.readers.loaded import SOMA, TAG_NAMES, genesis_metadata
from ranvier.runtime.morphology.readers.reports import warn
from ranvier.runtime.space.shape import Shape
from ranvier.workbench.formats.anatomy import Anatomy, Places
from ranvier.workbench.formats.gradients import DISTANCE
from ranvier.workbench.formats.lems.measures import ZERO_CELSIUS
from ranvier.workbench.formats.plan import Plan, Use, by_value
from ranvier.workbench.multiscale.neuron import Neuron

_KEYWORDS = {"Vm": "v", "cm": "cm", "rL": "ra", "int_con": "internal", "ext_con": "external"}

_Values = Mapping[str, Any]


def _names(anatomy: Anatomy) -> tuple[list[str], dict[str, int]]:
    """A name for each piece, which is that of its section, and the divisions of each. An untagged root is the soma."""
    tags, metadata = anatomy.loaded._segments.tags.tolist(), anatomy.loaded.metadata
    names, divisions = [""] * len(tags), {}
    for number, (pieces, count) in enumerate(anatomy.sections):
        tag = tags[pieces[0]] or SOMA * (anatomy.owners[pieces[0]] == anatomy.soma)
        name = f"{TAG_NAMES.get(tag, 'section')}_{number}"
        while name in anatomy.groups and anatomy.pieces_of(anatomy.groups[name]) != pieces:
            name = name.replace("_", "__", 1)  # the file has this name for something else
        name = metadata.names[pieces[0]] if isinstance(metadata, genesis_metadata) else name
        divisions[name] = count
        for piece in pieces:
            names[piece] = name
    return names, divisions


def _offsets(anatomy: Anatomy, names: list[str]) -> list[float]:
    """For each piece, the part of the path from the root to its middle that a neuron's `p` leaves out: the soma's."""
    ends, found = [0.0] * (len(names) + 1), []
    for piece, parent in enumerate(anatomy.loaded._segments.parents.tolist()):
        own = anatomy.lengths[piece].item() * ("soma" in names[piece].lower())
        ends[piece] = ends[parent] + own
        found.append(ends[parent] + own / 2)
    return found


class _Regions:
    """The groups of the file, and one more for each set of pieces that is given a value."""

    def __init__(self, anatomy: Anatomy) -> None:
        self.anatomy, self.known = anatomy, dict[Places, str]()
        self.names, self.divisions = _names(anatomy)
        self.offsets = _offsets(anatomy, self.names)

    def of_pieces(self, pieces: Places) -> Iterator[str]:
        if len(pieces) == len(self.names):
            yield "*"
        elif self.anatomy.lengths[list(pieces)].any():
            yield self.known.setdefault(pieces, f"_part{len(self.known)}")

    def of(self, places: Places) -> Iterator[str]:
        return self.of_pieces(frozenset(self.anatomy.pieces_of(places)))

    def settings(self, use: Use) -> Iterator[tuple[str, _Values]]:
        offsets = {piece: self.offsets[piece] * bool(use.gradients) for piece in self.anatomy.pieces_of(use.places)}
        for offset, pieces in by_value(offsets):
            trees = rewrite(use.gradients.values(), {DISTANCE: DISTANCE + offset})
            formulas = {key: str(Formula(use.values[key] * t)) for key, t in zip(use.gradients, trees, strict=True)}
            yield from ((region, {**use.values, **formulas}) for region in self.of_pieces(pieces))

    def shape(self) -> Shape:
        parents, prox, dist, tags = self.anatomy.loaded._segments
        groups = {name: self.anatomy.pieces_of(places) for name, places in self.anatomy.groups.items()}
        for tag, name in TAG_NAMES.items():
            if name not in self.divisions:
                groups.setdefault(
                    name, [k for k, own in enumerate(self.names) if tags[k] == tag or own.startswith(name)]
                )
        groups |= {name: sorted(pieces) for pieces, name in self.known.items()}
        return Shape(parents, prox, dist, self.names, groups, self.divisions)


def _host(made: Neuron, anatomy: Anatomy, place: int) -> int:
    """The compartment at the middle of a segment's longest piece."""
    own, longest = made._parts.anatomy, max(anatomy.pieces[place], key=lambda piece: anatomy.lengths[piece])
    return int(own.hosts_of(own.shape._middles[[longest]]).item())


def _inject(made: Neuron, plan: Plan) -> None:
    """A segment's current goes to the compartment that holds its middle, however many segments that has."""
    own, totals = made._parts.anatomy, defaultdict[int, float](float)
    for place, current in plan.injected.items():
        totals[_host(made, plan.anatomy, place)] += current
    for current, hosts in by_value(totals):
        made.stimulate("inject", current, ", ".join(own.names[host] for host in sorted(hosts)))


def as_neuron(plan: Plan, options: _Values) -> Neuron:
    if plan.lopsided and len(plan.anatomy.pieces) > 1:
        hint = "`cable_cell` and `add_to` keep them asymmetric"
        warn("in a multiscale neuron, asymmetric compartments become symmetric", plan.span, hint)
    regions = _Regions(plan.anatomy)
    properties = [
        (ion, region, {_KEYWORDS[keyword]: value})
        for (keyword, ion), values in plan.properties.items()
        if not ion or ion in plan.valences
        for value, places in by_value(values)
        for region in regions.of(places)
    ]
    uses = [(use.name, *setting) for use in plan.uses for setting in regions.settings(use)]
    celsius = None if plan.kelvin is None else plan.kelvin - ZERO_CELSIUS
    made = Neuron(regions.shape(), **{"celsius": celsius, **options})
    made.passive(rm=math.inf)
    for ion, valence in plan.valences.items():
        made.ion(ion, valence=valence)
    for ion, region, given in properties:
        arguments: _Values = given
        if ion:
            made.ion(ion, region, **arguments)
        else:
            made.passive(region, **arguments)
    for name, region, values in uses:
        used = plan.mechanisms[name]
        insert = made.synapse if getattr(used, "kind", "") == "synapse" else made.channel
        insert(used, region, name=f"{name}_channel" if name in ("leak", "spine", "clamp") else name, **values)
    _inject(made, plan)
    if plan.threshold is not None:
        made.detect(made._parts.anatomy.names[_host(made, plan.anatomy, plan.anatomy.soma)], plan.threshold)
    return made
