"""Names for regions, locsets and iexprs."""

from collections.abc import Iterable, Iterator, Mapping

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.morphology.expressions import LABEL_SORTS, SORT_NAMES, check_definition

Definitions = frozenset[tuple[str, tuple[str, str]]]
"""Pairs of a name and its sort and text."""


class label_dict:
    """A dictionary from names to expressions, which are checked as they are added. It iterates in sorted order."""

    def __init__(
        self, labels: "label_dict | Mapping[str, str] | Iterable[tuple[str, str]]" = (), /, **named: object
    ) -> None:
        self._entries: dict[str, tuple[str, str]] = {}
        self._frozen: Definitions | None = None
        if isinstance(labels, label_dict):
            self._entries, self._frozen = dict(labels._entries), labels._frozen
        elif labels != ():
            for name, text in labels.items() if isinstance(labels, Mapping) else labels:
                self[name] = text
        for name, value in named.items():
            self[name] = str(value)

    def _definitions(self) -> Definitions:
        """The present content, as a value that can be kept and hashed."""
        if self._frozen is None:
            self._frozen = frozenset(self._entries.items())
        return self._frozen

    def __setitem__(self, name: str, text: str) -> None:
        if not (isinstance(name, str) and isinstance(text, str)):
            raise TypeError(f"a label's name and definition are strings, not {name!r} and {text!r}")
        self._define({name: (check_definition(name, text).sort, text)})

    def _define(self, entries: dict[str, tuple[str, str]]) -> None:
        for name, (sort, _) in entries.items():
            if name in self._entries and (present := self._entries[name][0]) != sort:
                raise ModelError(
                    f"the label `{name}` is {SORT_NAMES[present]} and cannot become {SORT_NAMES[sort]}",
                    hint="choose another name, or delete the label first",
                )
        self._entries.update(entries)
        self._frozen = None

    def __getitem__(self, name: str) -> str:
        return self._entries[name][1]

    def __delitem__(self, name: str) -> None:
        self._entries.pop(name, None)
        self._frozen = None

    def __len__(self) -> int:
        return len(self._entries)

    def __contains__(self, name: object) -> bool:
        return name in self._entries

    def __iter__(self) -> Iterator[str]:
        return iter(sorted(self._entries))

    def keys(self) -> Iterator[str]:
        return iter(self)

    def values(self) -> Iterator[str]:
        return iter([self[name] for name in self])

    def items(self) -> Iterator[tuple[str, str]]:
        return iter([(name, self[name]) for name in self])

    def get(self, key: str, default: str | None = None) -> str | None:
        return self[key] if key in self._entries else default

    def setdefault(self, key: str, default: str | None = None) -> str | None:
        if key not in self and default is not None:
            self[key] = default
        return self.get(key)

    def add_swc_tags(self) -> "label_dict":
        """Name the tags 1 to 4 `soma`, `axon`, `dend` and `apic`."""
        return self.update(label_dict(soma="(tag 1)", axon="(tag 2)", dend="(tag 3)", apic="(tag 4)"))

    def append(self, other: "label_dict | Mapping[str, str]", prefix: str = "") -> "label_dict":
        """Add another dictionary's labels, with a prefix on their names. Their definitions are not rewritten."""
        self._define({prefix + name: entry for name, entry in label_dict(other)._entries.items()})
        return self

    def update(self, other: "label_dict | Mapping[str, str]") -> "label_dict":
        return self.append(other)

    def _of_sort(self, sort: str) -> dict[str, str]:
        return {name: text for name, (its_sort, text) in self._entries.items() if its_sort == sort}

    @property
    def regions(self) -> dict[str, str]:
        return self._of_sort("region")

    @property
    def locsets(self) -> dict[str, str]:
        return self._of_sort("locset")

    @property
    def iexprs(self) -> dict[str, str]:
        return self._of_sort("iexpr")

    def __copy__(self) -> "label_dict":
        return label_dict(self)

    def __repr__(self) -> str:
        entries = (f' ({sort} "{name}" {text})' for sort in LABEL_SORTS for name, text in self._of_sort(sort).items())
        return f"(label_dict{''.join(entries)})"
