"""Messages that the cache keeps point into files by number, so that an entry serves the same text under any name."""

import re
from collections.abc import Callable, Sequence
from typing import Any

_NUMBERED = re.compile(r"\0(\d+)\0")


def without_names(facts: Any, names: Sequence[str]) -> Any:
    """The JSON data with a number for the name in each `name:line:column`."""
    place = re.compile(f"(?:{'|'.join(map(re.escape, names))})(?=:\\d+:\\d+)")
    return _each_text(facts, lambda text: place.sub(lambda found: f"\0{names.index(found[0])}\0", text))


def with_names(facts: Any, names: Sequence[str]) -> Any:
    known = {str(k): name for k, name in enumerate(names)}
    return _each_text(facts, lambda text: _NUMBERED.sub(lambda found: known.get(found[1], found[0]), text))


def _each_text(facts: Any, change: Callable[[str], str]) -> Any:
    if isinstance(facts, dict):
        return {key: _each_text(value, change) for key, value in facts.items()}
    if isinstance(facts, list | tuple):
        return [_each_text(value, change) for value in facts]
    return change(facts) if isinstance(facts, str) else facts
