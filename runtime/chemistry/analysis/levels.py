"""What an analysis found for each pool, by name."""

from collections.abc import Iterator, Mapping
from typing import TypeVar

from ranvier.dslc.diagnostics import nearest
from ranvier.runtime.chemistry.time_course import UnknownName

L = TypeVar("L")


class Levels(Mapping[str, L]):
    def __init__(self, levels: dict[str, L]) -> None:
        self._levels = levels

    def __getitem__(self, name: str) -> L:
        if name not in self._levels:
            raise UnknownName(f"the model has no pool `{name}`", hint=nearest(str(name), self._levels))
        return self._levels[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._levels)

    def __len__(self) -> int:
        return len(self._levels)
