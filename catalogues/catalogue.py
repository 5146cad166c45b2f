"""Mechanisms by name."""

import os
import re
from collections.abc import Iterator, Mapping

from ranvier.catalogues.entry import Entry
from ranvier.catalogues.info import mechanism_info
from ranvier.dslc.diagnostics import ModelError, nearest


class UnknownMechanism(ModelError, KeyError):
    __str__ = ModelError.__str__


class catalogue:
    """A collection of mechanisms. A name such as `pas/e=-80` or `nernst/ca` derives one from another on the spot."""

    def __init__(self, other: "catalogue | None" = None) -> None:
        self._entries: dict[str, Entry] = {}
        self._implicit: dict[str, Entry] = {}
        if other is not None:
            self.extend(other)

    def __copy__(self) -> "catalogue":
        return catalogue(self)

    def __contains__(self, name: str) -> bool:
        try:
            self._entry(name)
        except ModelError:
            return False
        return True

    def __getitem__(self, name: str) -> mechanism_info:
        try:
            entry = self._entry(name)
        except ModelError as error:
            raise UnknownMechanism(str(error)) from None
        return mechanism_info(entry.description)

    def __iter__(self) -> Iterator[str]:
        return iter(sorted(self._entries))

    def __len__(self) -> int:
        return len(self._entries)

    def __repr__(self) -> str:
        return f"<catalogue of {', '.join(self) or 'nothing'}>"

    def keys(self) -> Iterator[str]:
        return iter(self)

    def values(self) -> Iterator[mechanism_info]:
        return (self[name] for name in self)

    def items(self) -> Iterator[tuple[str, mechanism_info]]:
        return ((name, self[name]) for name in self)

    def is_derived(self, name: str) -> bool:
        return name in self and self._entry(name).derived

    def derive(
        self, name: str, parent: str, globals: Mapping[str, float] | None = None, ions: Mapping[str, str] | None = None
    ) -> None:
        """Add a mechanism that is `parent` with other values of its global parameters, or other names for its ions."""
        self._add({name: self._entry(parent).derive(parent, globals or {}, ions or {})})

    def extend(self, other: "catalogue", prefix: str = "") -> None:
        """Add all of another catalogue's mechanisms, with `prefix` before their names."""
        if not isinstance(other, catalogue):
            advice = "; `ranvier.load_catalogue` loads a file" if isinstance(other, str | os.PathLike) else ""
            raise TypeError(f"expected a catalogue, not {type(other).__name__}{advice}")
        self._add({prefix + name: entry for name, entry in other._entries.items()})

    def source(self, name: str) -> str:
        """The text of a mechanism's .mod file."""
        return self._entry(name).definition.source.text

    def implementation(self, name: str, backend: object = "multicore") -> str:
        """The LLVM code that runs a mechanism on a back end, of which `multicore` is the only one."""
        from ranvier.dslc.codegen.target import host
        from ranvier.dslc.options import Options

        entry, kind = self._entry(name), getattr(backend, "name", backend)
        if kind != "multicore":
            raise ModelError(f"`{name}` has no implementation for the back end `{kind}`", hint="use `multicore`")
        return entry.definition.llvm(Options(), host().width)[1]

    def _add(self, entries: Mapping[str, Entry]) -> None:
        if taken := [f"`{name}`" for name in entries if name in self._entries]:
            hint = 'choose other names, as in `extend(other, "prefix_")`'
            raise ModelError(f"the catalogue already has a mechanism called {', '.join(taken)}", hint=hint)
        self._entries.update(entries)

    def _entry(self, name: str) -> Entry:
        if not isinstance(name, str):
            raise TypeError(f"a mechanism's name is a string, not {type(name).__name__}")
        if found := self._entries.get(name) or self._implicit.get(name):
            return found
        base, slash, changes = name.rpartition("/")
        if not slash:
            raise UnknownMechanism(f"the catalogue has no mechanism `{name}`", hint=self._hint(name))
        parent = self._entry(base)
        self._implicit[name] = parent.derive(base, *_changes(name, parent, changes))
        return self._implicit[name]

    def _hint(self, name: str) -> str:
        from ranvier.catalogues import builtin

        prefixed = [known for known in self._entries if name and re.search(rf"[\W_]{re.escape(name)}$", known)]
        homes = [home for home in builtin.NAMES if name in builtin.entries(home)]
        if homes and not prefixed:
            return f"add it with `properties.catalogue.extend(ranvier.{homes[0]}_catalogue())`"
        return nearest(name, prefixed or self._entries)


def _changes(name: str, parent: Entry, text: str) -> tuple[dict[str, float], dict[str, str]]:
    values, ions, known = {}, {}, list(parent.description.ions)
    for change in text.removesuffix(",").split(",") if text else ():
        key, equals, value = (part.strip() for part in change.partition("="))
        if not equals and (len(known) != 1 or not key):
            hint = "write `global=value` or `ion=other`; a bare ion is for a mechanism that has just one"
            raise ModelError(f"`{change}` in `{name}` does not say what it changes", hint=hint)
        if not equals:
            ions[known[0]] = key
        elif key in known:
            ions[key] = value
        else:
            try:
                values[key] = float(value.replace("_", "?"))  # Python alone would read `1_0` as 10.
            except ValueError:
                advice = f"to rename an ion, {nearest(key, known)}" if known else None
                raise ModelError(f"`{value}` in `{name}` is not a number", hint=advice) from None
    return values, ions


def catalogue_of(entries: Mapping[str, Entry]) -> catalogue:
    made = catalogue()
    made._add(entries)
    return made
