"""Find the mechanisms that come with Ranvier by the words of their names and headings."""

import re
import unicodedata
from itertools import takewhile
from typing import NamedTuple

from ranvier.dslc.diagnostics import ModelError, nearest
from ranvier.workbench.library import library_entries


class Match(NamedTuple):
    """`name` is what a workbench model knows the mechanism by. `notes` are the comments under its title."""

    name: str
    title: str
    notes: str


def _headings() -> list[Match]:
    found = []
    for name, entry in library_entries().items():
        title, *rest = entry.definition.source.text.splitlines()
        notes = "\n".join(line[1:].strip() for line in takewhile(lambda line: line.startswith(":"), rest))
        found.append(Match(name, title.removeprefix("TITLE").strip(), notes))
    return found


def _plain(text: str) -> str:
    """Without case, accents or punctuation, so that `buzsaki` finds Buzsáki and `gaba-a` finds GABAA."""
    return re.sub(r"[^a-z0-9\s]", "", unicodedata.normalize("NFKD", text).casefold())


def search(*words: str) -> list[Match]:
    """Those whose name, title or notes hold every word: first by name, then by title, then by notes alone."""
    wanted = _plain(" ".join(words)).split()
    if words and not wanted:
        raise ModelError(f"`{' '.join(words)}` holds no letters or digits to search for")
    headings = _headings()

    def depth(match: Match) -> int:
        texts = (_plain(" ".join(match[: k + 1])) for k in range(len(match)))
        return next((k for k, text in enumerate(texts) if all(word in text for word in wanted)), len(match))

    if found := sorted((match for match in headings if depth(match) < len(match)), key=depth):
        return found
    known = {word for match in headings for word in _plain(re.sub(r"[-._]", " ", " ".join(match))).split()}
    strangers = [word for word in wanted if not any(word in other for other in known)]
    hint = nearest(strangers[0], known) if strangers else "try fewer words"
    hint = "`ranvier search` with no word lists them all" if hint.startswith("choose") else hint
    raise ModelError(f"no mechanism matches `{' '.join(words)}`", hint=hint)
