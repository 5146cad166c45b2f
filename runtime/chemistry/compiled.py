"""A model's system and programs, kept for as long as its structure stays the same."""

import numpy as np

from ranvier.runtime.chemistry.parts import Floats, Part
from ranvier.runtime.chemistry.program import Program
from ranvier.runtime.chemistry.system import MOLECULES, SCALE, TOLERANCE, System


class Compiled:
    def __init__(self, parts: list[Part]) -> None:
        self._edition = Part._edition[0]
        self._parts, self._structure = parts, [part._structure() for part in parts]
        self.system = system = System(parts)
        held = (system.names.numbers[name] for name in system.order[: -len((SCALE, MOLECULES, TOLERANCE))])
        self._fields = [(vars(part), field) for part, field in held]
        self._programs: dict[tuple[str, str, int], Program] = {}

    def describes(self, parts: list[Part]) -> bool:
        edition = Part._edition[0]
        if parts != self._parts or (
            edition is not self._edition and self._structure != [part._structure() for part in parts]
        ):
            return False
        self._edition = edition
        return True

    def given(self, scale: float, molecules: float, tolerance: float) -> Floats:
        """The numbers as the model now gives them, for the `start` kernel."""
        for table in self.system.tables:
            self.system.names.checked(table.target, table.values.min(), f"`{table.target}`, in `{table.name}`,")
        return np.array([fields[name] for fields, name in self._fields] + [scale, molecules, tolerance])

    def program(self, method: str, purpose: str, width: int = 1) -> Program:
        key = method, purpose, width
        if key not in self._programs:
            self._programs[key] = Program(self.system, *key)
        return self._programs[key]
