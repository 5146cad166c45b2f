"""A MorphML (NeuroML 1) <cell> element."""

import bisect
import itertools
import math
from collections import defaultdict

from ranvier.runtime.morphology import forest
from ranvier.runtime.morphology.readers.length_units import decades_above_micrometre
from ranvier.runtime.morphology.readers.nml_cell import MAX_MEMBERS, Cell, read_segment
from ranvier.runtime.morphology.readers.xml_tree import Element


def _micrometres(root: Element) -> float:
    name = root.attributes.get("length_units", root.attributes.get("lengthUnits", "micrometer"))
    decades = decades_above_micrometre(name.strip())
    if decades is None:
        raise root.error(f"`{name[:40]}` is not a unit of length", "write `micrometer`, `millimeter` or `meter`")
    return 10.0**decades


def _fraction(cable: Element) -> float | None:
    spelling = next((name for name in ("fract_along_parent", "fractAlongParent") if name in cable.attributes), None)
    return cable.number(spelling, 0, 1) if spelling else None


def _attach(cell: Cell, cables: dict[int, Element], chains: dict[int, list[int]], parents: list[int]) -> None:
    """A cable starts at a fraction of the length of its parent's whole cable. Find that segment and its fraction."""
    segments = cell.segments
    lengths = [math.dist((s.prox or segments[p].dist)[:3], s.dist[:3]) for s, p in zip(segments, parents, strict=True)]
    ends = {number: list(itertools.accumulate(lengths[place] for place in chain)) for number, chain in chains.items()}
    owners = {place: number for number, chain in chains.items() for place in chain}
    for number, chain in chains.items():
        first, parent = segments[chain[0]], parents[chain[0]]
        fraction = _fraction(cables[number]) if number in cables else None
        if fraction is None or parent < 0:
            continue
        first.along = fraction
        if (owner := owners.get(parent)) is not None and ends[owner][-1] > 0:
            distance = fraction * ends[owner][-1]
            index = bisect.bisect_left(ends[owner], distance)
            start, end = ends[owner][index - 1] if index else 0.0, ends[owner][index]
            first.parent = segments[chains[owner][index]].id
            # Rounded, so that a join meant for a segment's end does not cut a sliver off it.
            first.along = round((distance - start) / (end - start), 9) if end > start else 0.0


def read_cell(element: Element, root: Element) -> Cell:
    scale = _micrometres(root)
    segments = [
        read_segment(each, each.whole_number("parent") if "parent" in each.attributes else None, scale=scale)
        for block in element.all("segments")
        for each in block.all("segment")
    ]
    cell = Cell(element.word("name"), segments)
    parents = cell.parents()
    chains: dict[int, list[int]] = defaultdict(list)
    for place in forest.depth_first(parents).tolist():
        if "cable" in segments[place].element.attributes:
            chains[segments[place].element.whole_number("cable")].append(place)
    blocks = element.all("cables")
    cables = {cable.whole_number("id"): cable for block in blocks for cable in block.all("cable")}
    _attach(cell, cables, chains, parents.tolist())

    memberships = [(cable.attributes.get("name"), cable) for cable in cables.values()]
    memberships += [(group.text, cable) for cable in cables.values() for group in cable.all("group")]
    groups = [group for block in blocks for group in block.all("cablegroup")]
    memberships += [(group.word("name"), cable) for group in groups for cable in group.all("cable")]
    work = 0
    for name, cable in memberships:
        number = cable.whole_number("id")
        if number not in cables and number not in chains:
            raise cable.error(f"no cable has the id {number}")
        if (work := work + len(chains[number])) > MAX_MEMBERS:
            raise cable.error(f"the cable groups expand to more than the limit of {MAX_MEMBERS:,} members")
        if name:
            cell.groups.setdefault(name, set()).update(chains[number])
    return cell
