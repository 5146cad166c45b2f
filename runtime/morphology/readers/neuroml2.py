"""A NeuroML 2 <morphology> element."""

import graphlib
from collections.abc import Iterable

from ranvier.runtime.morphology.forest import children_of
from ranvier.runtime.morphology.readers.loaded import SOMA
from ranvier.runtime.morphology.readers.nml_cell import MAX_MEMBERS, Cell, Segment, read_segment
from ranvier.runtime.morphology.readers.xml_tree import Element

_ONTOLOGY_TAGS = {"GO:0043025": SOMA, "GO:0030424": 2, "GO:0030425": 3, "GO:0097440": 4}


def _segment(element: Element) -> Segment:
    parent = element.first("parent")
    if parent is None:
        return read_segment(element, None)
    along = parent.number("fractionAlong", 0, 1) if "fractionAlong" in parent.attributes else 1.0
    return read_segment(element, parent.whole_number("segment"), along)


class _Groups:
    """Works out which segments each group holds, at a cost that `MAX_MEMBERS` bounds."""

    def __init__(self, cell: Cell) -> None:
        self.cell, self.work = cell, 0
        self.parents: list[int] = cell.parents().tolist()
        self.children = children_of(self.parents)

    def _count(self, members: int, element: Element) -> None:
        self.work += members
        if self.work > MAX_MEMBERS:
            raise element.error(f"the segment groups expand to more than the limit of {MAX_MEMBERS:,} members")

    def _place(self, element: Element) -> int:
        return self.cell.place(element.whole_number("segment"), element)

    def _stretch(self, element: Element) -> Iterable[int]:
        """A <path> or <subTree>: the way down to `to`, or without one, all below `from`."""
        top, bottom = (self._place(end) if (end := element.first(name)) else None for name in ("from", "to"))
        if bottom is None:
            found = list(self.children[-1]) if top is None else [top]
            for place in found:
                found += self.children[place]
        else:
            found = [bottom]
            while found[-1] != top and self.parents[found[-1]] >= 0:
                found.append(self.parents[found[-1]])
        self._count(len(found), element)
        return found if bottom is None or top in (None, found[-1]) else ()

    def add(self, name: str, group: Element) -> None:
        """The groups that this one includes must have been added."""
        members = self.cell.groups[name] = set()
        for child in group.children:
            if child.name == "member":
                members.add(self._place(child))
            elif child.name in ("path", "subTree"):
                members.update(self._stretch(child))
            elif child.name == "include":
                included = self.cell.groups[child.word("segmentGroup")]
                self._count(len(included), child)
                members |= included
        if tag := _ONTOLOGY_TAGS.get(group.attributes.get("neuroLexId", "")):
            self.cell.kinds[name] = tag


def read_morphology(morphology: Element) -> Cell:
    cell = Cell(morphology.word("id"), [_segment(element) for element in morphology.all("segment")])
    elements: dict[str, Element] = {}
    for group in morphology.all("segmentGroup"):
        if (first := elements.setdefault(group.word("id"), group)) is not group:
            raise group.error(f"the group id `{group.word('id')}` is repeated: line {first.line} has it too")
    order: graphlib.TopologicalSorter[str] = graphlib.TopologicalSorter()
    for name, group in elements.items():
        order.add(name)
        for include in group.all("include"):
            if (included := include.word("segmentGroup")) not in elements:
                raise include.error(f"no segment group has the id `{included}`")
            order.add(name, included)
    try:
        names = list(order.static_order())
    except graphlib.CycleError as error:
        name = error.args[1][0]
        raise elements[name].error(f"the segment group `{name}` includes itself") from None
    groups = _Groups(cell)
    for name in names:
        groups.add(name, elements[name])
    return cell
