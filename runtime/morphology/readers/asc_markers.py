"""The markers and spines of a Neurolucida file, which add nothing to the membrane."""

import math

from ranvier.runtime.morphology.primitives import mpoint
from ranvier.runtime.morphology.readers.asc_syntax import Group, Item, Point, Word
from ranvier.runtime.morphology.readers.loaded import asc_color, asc_marker, asc_marker_set, asc_spine

_SHAPES = {"dot": asc_marker.dot, "cross": asc_marker.cross, "opencircle": asc_marker.circle}
_COLORS = {
    "white": 0xFFFFFF, "silver": 0xC0C0C0, "gray": 0x808080, "red": 0xFF0000, "lime": 0x00FF00, "blue": 0x0000FF,
    "yellow": 0xFFFF00, "cyan": 0x00FFFF, "aqua": 0x00FFFF, "magenta": 0xFF00FF, "fuchsia": 0xFF00FF,
    "maroon": 0x800000, "green": 0x008000, "navy": 0x000080, "olive": 0x808000, "teal": 0x008080,
    "purple": 0x800080, "orange": 0xFFA500,
}  # fmt: skip


def _location(point: Point) -> mpoint:
    return mpoint(point.x, point.y, point.z, 0.0 if math.isnan(point.diameter) else point.diameter / 2)


def _color(group: Group) -> asc_color:
    """Black stands for a colour that we do not know."""
    value = group.items[-1]
    if isinstance(value, Point):
        return asc_color(*(int(min(max(part, 0), 255)) for part in value[:3]))
    return asc_color(*_COLORS.get(value.text.lower() if isinstance(value, Word) else "", 0).to_bytes(3))


def marker_set(group: Group) -> asc_marker_set | None:
    """The markers of a group that opens with a symbol, or None if it is a property such as `(GUID "...")`."""
    locations = [_location(item) for item in group.items if isinstance(item, Point)]
    if group.head == "color" or not (locations or group.head in _SHAPES):
        return None
    name, color = "", asc_color()
    for item in group.items:
        if isinstance(item, Group) and item.head == "color":
            color = _color(item)
        elif isinstance(item, Group) and item.head == "name" and isinstance(item.items[-1], Word):
            name = item.items[-1].text.strip('"')
    return asc_marker_set(name, _SHAPES.get(group.head, asc_marker.none), color, locations)


def spines(items: list[Item]) -> list[asc_spine]:
    """From what stands between `<` and `>`."""
    return [asc_spine(item.label, _location(item)) for item in items if isinstance(item, Point)]
