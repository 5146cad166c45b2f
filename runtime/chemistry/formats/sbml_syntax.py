"""Refuse the XML that libSBML would misread or could not survive.

It takes an attribute that it cannot read, such as `5,0`, for one that was left out, and the integer `2.5` for 2.
"""

import re
from typing import NoReturn
from xml.parsers import expat

from ranvier.dslc.diagnostics import ModelError, Source, Span

# libSBML reads nested elements by recursion, on the C stack.
MAX_XML_DEPTH = 2100

_PATTERNS = {
    "number": re.compile(r"\s*[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf|nan)\s*", re.ASCII | re.IGNORECASE),
    "whole number": re.compile(r"\s*[-+]?\d+(\.0*)?\s*", re.ASCII),
}
_ATTRIBUTES = {
    "compartment": ("size", "volume", "spatialDimensions"),
    **dict.fromkeys(("species", "specie"), ("initialAmount", "initialConcentration")),
    **dict.fromkeys(("parameter", "localParameter"), ("value",)),
    **dict.fromkeys(("speciesReference", "specieReference"), ("stoichiometry", "denominator")),
    "unit": ("exponent", "scale", "multiplier"),
}
# What a `cn` of each type holds, before and after its `sep`.
_PIECES = {
    "real": ("number",),
    "integer": ("whole number",),
    "e-notation": ("number", "whole number"),
    "rational": ("whole number", "whole number"),
}


def line_of(source: Source, line: int) -> Span:
    """The first 100 characters of a line, from its first that is not blank."""
    start = 0
    for _ in range(line - 1):
        start = source.text.find("\n", start) + 1 or start
    text = source.text[start : start + 400].partition("\n")[0]
    return Span(source, start + len(text) - len(text.lstrip()), start + min(len(text), 100))


class _Checker:
    def __init__(self, source: Source) -> None:
        self.source, self.depth = source, 0
        # Inside a `cn`, the kinds of the pieces that are still to come.
        self.pieces: list[str] = []
        self.parser = parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self.opened, self.closed
        parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = self.characters, self.declared

    def refuse(self, message: str) -> NoReturn:
        raise ModelError(message, line_of(self.source, self.parser.CurrentLineNumber))

    def expect(self, kind: str, text: str) -> None:
        if not _PATTERNS[kind].fullmatch(text):
            self.refuse(f"`{text.strip()[:40]}` is not a {kind}")

    def opened(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        if self.depth == 0 and tag != "sbml":
            self.refuse(f"this is not SBML: its outermost element is `{name}`")
        self.depth += 1
        if self.depth > MAX_XML_DEPTH:
            self.refuse(f"elements are nested more than {MAX_XML_DEPTH:,} deep")
        for key in _ATTRIBUTES.get(name, ()):
            self.expect("number", attributes.get(key, "0"))
        if tag == "cn" and attributes.get("base", "10").strip() != "10":
            self.refuse("only numbers in base 10 are supported")
        if tag == "sep" and len(self.pieces) == 1:
            self.refuse("one `sep` belongs in a number of the type `e-notation` or `rational`, and none in any other")
        if tag == "cn":
            self.pieces = list(_PIECES.get(attributes.get("type", "real"), ()))
        else:
            self.pieces = self.pieces[1:] if tag == "sep" else []

    def closed(self, name: str) -> None:
        self.depth -= 1
        if name.rpartition(":")[2] != "sep":
            self.pieces = []

    def characters(self, text: str) -> None:
        if self.pieces and text.strip():
            self.expect(self.pieces[0], text)

    def declared(self, name: str, system: str | None, public: str | None, internal: int) -> None:
        if system or internal:
            self.refuse("a DOCTYPE, which can declare entities, is not allowed in SBML")


def check_xml(source: Source, text: str) -> None:
    """`text` has the lines of `source`."""
    try:
        _Checker(source).parser.Parse(text, True)
    except expat.ExpatError as error:
        message = f"this is not well-formed XML: {expat.ErrorString(error.code)}"
        raise ModelError(message, line_of(source, error.lineno)) from None
