"""What an element of either version of NeuroML may hold, and faults at its line."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from ranvier.dslc.diagnostics import ModelError, nearest
from ranvier.runtime.morphology.readers.xml_tree import Element

REMARKS = frozenset([
    "notes", "annotation", "property", "properties", "status", "authorList", "publication", "neuronDBref", "modelDBref",
    "neuroMorphoRef", "impl_prefs",
])  # fmt: skip


@contextmanager
def located(element: Element) -> Iterator[None]:
    """Give the element's line to any fault that has no place of its own."""
    try:
        yield
    except RecursionError:
        raise element.error(f"the formulas of this <{element.name}> nest too deeply") from None
    except ModelError as error:
        message, _, hint = str(error).partition("\n  help: ")
        place, _, fault = message.splitlines()[0].rpartition(": error: ")
        if place and not re.search(r"\.mod:\d+:\d+$", place):
            raise
        raise element.error(fault, hint or None) from None


def only(element: Element, *known: str) -> None:
    """Refuse any child that is neither known nor a mere remark."""
    for child in element.children:
        if child.name not in known and child.name not in REMARKS:
            raise child.error(f"<{child.name}> in <{element.name}> is not supported")


def only_attributes(element: Element, *known: str) -> None:
    for name in element.attributes:
        if name not in known and name not in ("metaid", "neuroLexId", "xmlns") and ":" not in name:
            raise element.error(f"the attribute `{name}` of <{element.name}> is not supported", nearest(name, known))
