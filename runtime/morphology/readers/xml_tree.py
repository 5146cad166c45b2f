"""XML as elements that know their lines. Nothing outside the text is read, and no entity is expanded."""

import math
from dataclasses import dataclass, field
from xml.parsers import expat

from ranvier.dslc.diagnostics import ModelError, Source
from ranvier.runtime.morphology.readers.reports import MAX_SAMPLES, check_size, line_span

MAX_DEPTH = 200


@dataclass(slots=True, eq=False, repr=False)
class Element:
    """`name` has no namespace prefix."""

    source: Source
    line: int
    name: str
    attributes: dict[str, str]
    children: list["Element"] = field(default_factory=list)
    text: str = ""

    def all(self, name: str) -> list["Element"]:
        return [child for child in self.children if child.name == name]

    def first(self, name: str) -> "Element | None":
        return next((child for child in self.children if child.name == name), None)

    def error(self, message: str, hint: str | None = None) -> ModelError:
        return ModelError(message, line_span(self.source, self.line), hint)

    def word(self, attribute: str) -> str:
        if attribute not in self.attributes:
            raise self.error(f"<{self.name}> needs the attribute `{attribute}`")
        return self.attributes[attribute]

    def number(self, attribute: str, low: float, high: float) -> float:
        text = self.word(attribute)
        try:
            value = math.nan if "_" in text else float(text)
        except ValueError:
            value = math.nan
        if not low <= value <= high:
            raise self.error(f"`{attribute}` must be a number from {low:g} to {high:g}, not `{text[:40]}`")
        return value

    def whole_number(self, attribute: str) -> int:
        text = self.word(attribute).strip()
        if not (text.isascii() and text.isdigit() and len(text) < 19):
            raise self.error(f"`{attribute}` must be a whole number that is not negative, not `{text[:40]}`")
        return int(text)


def parse(source: Source) -> Element:
    check_size(source, source.text.count("<"), "tags", MAX_SAMPLES)
    text = source.text.lstrip()
    skipped = source.text.count("\n", 0, len(source.text) - len(text))
    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    opened = [Element(source, 1, "", {})]

    def refusal(message: str, hint: str | None = None) -> ModelError:
        return ModelError(message, line_span(source, parser.CurrentLineNumber + skipped), hint)

    def start(name: str, attributes: dict[str, str]) -> None:
        if len(opened) > MAX_DEPTH:
            raise refusal(f"elements nest deeper than the limit of {MAX_DEPTH}")
        element = Element(source, parser.CurrentLineNumber + skipped, name.rpartition(":")[2], attributes)
        opened[-1].children.append(element)
        opened.append(element)

    def characters(data: str) -> None:
        if not opened[-1].text:
            opened[-1].text = data.strip()

    def doctype(name: str, system: str | None, public: str | None, internal: bool) -> None:
        if system or public or internal:
            raise refusal("XML entities and external references are refused", "remove the DOCTYPE declaration")

    parser.StartElementHandler, parser.EndElementHandler = start, lambda name: opened.pop()
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = characters, doctype
    try:
        parser.Parse(text.encode("utf-8", "replace"), True)
    except expat.ExpatError as error:
        message = f"the XML is faulty at column {error.offset + 1}: {expat.ErrorString(error.code)}"
        raise ModelError(message, line_span(source, error.lineno + skipped)) from None
    return opened[0].children[0]
