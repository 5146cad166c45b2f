"""The commands of a GENESIS dump file, as objects with fields and the messages between them."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ranvier.dslc.diagnostics import ModelError, Source, Span

SIMULATED = ("kpool", "kreac", "kenz", "kchan", "xtab", "stim")

_TOKEN = re.compile(
    r"""(?P<skip> [^\S\n]+ | \\[^\S\n]*\n | //[^\n]* | /\*.*?\*/ )
      | (?P<end> \n )
      | "(?P<quoted> (?:[^"\\]|\\.)* )"
      | (?P<word> [^\s"\\]+ | \\ )""",
    re.VERBOSE | re.DOTALL,
)
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_SETTING = re.compile(r"[A-Z_]+")
# These set up the editor and its windows.
_IGNORED = ("kparms", "initdump", "complete_loading", "xtextload")
_LAYOUT_FIELDS = ("table->dx", "table->invdx")


class Word(NamedTuple):
    text: str
    span: Span

    @property
    def number(self) -> float:
        if not _NUMBER.fullmatch(self.text) or math.isinf(value := float(self.text)):
            raise ModelError(f"`{self.text}` is not a number", self.span)
        return value


class Message(NamedTuple):
    source: Word
    target: Word
    kind: Word
    slots: tuple[str, ...]


@dataclass
class Element:
    """`samples` is what `loadtab` gave it: the number of intervals, the first and last time, and then the values."""

    kind: Word
    path: Word
    fields: dict[str, Word]
    notes: str = ""
    samples: list[float] = field(default_factory=list)

    def __getitem__(self, name: str) -> float:
        if name not in self.fields:
            raise ModelError(f"this {self.kind.text} has no field `{name}`", self.path.span)
        return self.fields[name].number

    def not_negative(self, name: str) -> float:
        if self[name] < 0:
            raise ModelError(f"`{name}` must not be negative", self.fields[name].span)
        return self[name]

    def get(self, name: str) -> float:
        return self[name] if name in self.fields else 0.0


def _commands(source: Source) -> Iterator[list[Word]]:
    words: list[Word] = []
    position = 0
    while position < len(source.text):
        match = _TOKEN.match(source.text, position)
        if match is None:
            raise ModelError("this string never ends", Span(source, position, position + 1))
        position = match.end()
        if match.lastgroup in ("quoted", "word"):
            words.append(Word(match[match.lastgroup], Span(source, *match.span())))
        elif match.lastgroup == "end" and words:
            yield words
            words = []
    if words:
        yield words


class Dump:
    def __init__(self, source: Source) -> None:
        self.elements: dict[str, Element] = {}
        self.messages: list[Message] = []
        self._layouts: dict[str, list[str]] = {}
        self._table: Element | None = None
        self._ended = False
        for command in _commands(source):
            self._obey(command[0], command[1:])
        if not self._ended:
            end = len(source.text.rstrip())
            hint = "is it cut short?" if self.elements else "only kkit's flat dump files can be read"
            raise ModelError("the file ends with no `enddump`", Span(source, max(end - 1, 0), end), hint)

    def element(self, path: Word) -> Element:
        if path.text not in self.elements:
            raise ModelError(f"there is no object `{path.text}`", path.span)
        return self.elements[path.text]

    def _obey(self, verb: Word, words: list[Word]) -> None:
        match verb.text, [word.text for word in words]:
            case "simobjdump", [kind, *names]:
                self._layouts[kind] = names
            case "simundump", [_, _, *_]:
                self._create(words[0], words[1], words[3:])
            case "addmsg", [_, _, _, *slots]:
                self.messages.append(Message(words[0], words[1], words[2], tuple(slots)))
            case "call", [path, "LOAD", *lines] if path.endswith("/notes"):
                if owner := self.elements.get(path.removesuffix("/notes")):
                    owner.notes = " ".join(lines)
            case "loadtab", ["-continue" | "-cont" | "-end", *_] if self._table:
                self._table.samples += [word.number for word in words[1:]]
            case "loadtab", [_, "table", _, _, _, _, *_]:
                self._table = self.element(words[0])
                self._table.samples = [word.number for word in words[3:]]
            case "setfield", [path, name, _] if path.startswith("/file/") or name in _LAYOUT_FIELDS:
                pass
            case "enddump", _:
                self._ended = True
            case "include", [name, *_] if name.removesuffix(".g") == "kkit":
                pass
            case name, ["=", _] if _SETTING.fullmatch(name):
                pass
            case name, _ if name not in _IGNORED:
                hint = "only kkit's flat dump files can be read, and not GENESIS scripts"
                raise ModelError(f"this use of `{name}` is not supported", verb.span, hint)

    def _create(self, kind: Word, path: Word, values: list[Word]) -> None:
        names = self._layouts.get(kind.text, [])
        if kind.text in SIMULATED:
            if not names:
                raise ModelError(f"no `simobjdump` lists the fields of a {kind.text}", kind.span)
            if len(values) != len(names):
                raise ModelError(f"a {kind.text} has {len(names)} fields, but this has {len(values)}", path.span)
            if path.text in self.elements:
                raise ModelError(f"there is already an object `{path.text}`", path.span)
        self.elements[path.text] = Element(kind, path, dict(zip(names, values, strict=False)))
