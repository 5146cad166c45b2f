"""A mechanism's name with values for its parameters, and the ways in which a decor can use one."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.engine.model import Floats
from ranvier.runtime.morphology.expressions import check_iexpr, check_locset

Values = Mapping[str, float] | Iterable[tuple[str, float]]


class Pointer(NamedTuple):
    variable: str
    at: str | None


class Table(NamedTuple):
    axes: tuple[Floats, ...]
    values: Floats


def _number(mechanism_name: str, name: str, value: Any) -> float:
    if isinstance(value, str | bytes) or hasattr(value, "units") or not hasattr(value, "__float__"):
        what = f"the parameter `{name}` of `{mechanism_name}`"
        raise TypeError(f"{what} takes a bare number, in the unit that its .mod file states, and is given {value!r}")
    return float(value)


def _table(name: str, values: ArrayLike, axes: tuple[ArrayLike, ...]) -> Table:
    table = Table(tuple(np.array(axis, float) for axis in axes), np.array(values, float))
    if any(axis.ndim != 1 or not axis.size or not (np.diff(axis) > 0).all() for axis in table.axes):
        raise ModelError(f"the positions of the table `{name}` must be a list of ascending numbers for each argument")
    if axes and table.values.shape != (shape := tuple(map(len, table.axes))):
        raise ModelError(f"the table `{name}` has values of shape {table.values.shape} at positions of shape {shape}")
    if not all(np.isfinite(array).all() for array in (table.values, *table.axes)):
        raise ModelError(f"the table `{name}` holds NaN or an infinity")
    return table


class mechanism:
    """A mechanism of the catalogue, by name, with the range parameters that differ from their defaults."""

    __slots__ = ("_name", "_pointers", "_tables", "_values")

    def __init__(self, name: "str | mechanism", params: Values | None = None, /, **values: float) -> None:
        if not isinstance(name, str | mechanism):
            raise TypeError(f"expected the name of a mechanism, not {type(name).__name__}")
        self._name: str = name if isinstance(name, str) else name._name
        self._values: dict[str, float] = {} if isinstance(name, str) else dict(name._values)
        # These two are replaced and never changed, so that copies can share them.
        self._pointers: Mapping[str, Pointer] = {} if isinstance(name, str) else name._pointers
        self._tables: Mapping[str, Table] = {} if isinstance(name, str) else name._tables
        if not self._name:
            raise ModelError("a mechanism's name cannot be empty")
        for key, value in (dict(params) | values if params else values).items():
            self.set(key, value)

    @property
    def name(self) -> str:
        return self._name

    @property
    def values(self) -> list[tuple[str, float]]:
        return list(self._values.items())

    def set(self, name: str, value: float) -> None:
        self._values[name] = value if type(value) is float else _number(self._name, name, value)

    def bind(self, pointer: str, variable: str, at: str | None = None) -> Self:
        """Point a POINTER at `v`, at an ion's variable such as `cai`, or at `MECHANISM.name` or `LABEL.name`.

        The variable is that of the instance's own place, or of the one location of the locset `at`.
        In a `junction`, `v_peer` is the voltage at the far end.
        """
        if at is not None:
            check_locset(at)
        self._pointers = {**self._pointers, pointer: Pointer(variable, at)}
        return self

    def table(self, name: str, values: ArrayLike, *positions: ArrayLike) -> Self:
        """Fill a FUNCTION_TABLE with its values at the positions of each argument, or with one number.

        A VecStim takes its times, in ms, as `table("times", times)`.
        """
        self._tables = {**self._tables, name: _table(name, values, positions)}
        return self

    def __repr__(self) -> str:
        return f"mechanism({self._name!r}, {self._values})"


class _Use:
    __slots__ = ("mech",)

    def __init__(self, name: "str | mechanism", params: Values | None = None, /, **values: float) -> None:
        self.mech = mechanism(name, params, **values)

    def __getitem__(self, name: str) -> float:
        return self.mech._values[name]

    def __setitem__(self, name: str, value: float) -> None:
        self.mech.set(name, value)

    def bind(self, pointer: str, variable: str, at: str | None = None) -> Self:
        """As `mechanism.bind`."""
        self.mech.bind(pointer, variable, at)
        return self

    def table(self, name: str, values: ArrayLike, *positions: ArrayLike) -> Self:
        """As `mechanism.table`."""
        self.mech.table(name, values, *positions)
        return self

    def _copy(self) -> Self:
        return type(self)(self.mech)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.mech.name!r}, {self.mech._values})"


class density(_Use):
    """A mechanism to paint over a region."""

    __slots__ = ()


class voltage_process(_Use):
    """A mechanism, painted over a region, that sets the voltage."""

    __slots__ = ()


class synapse(_Use):
    """A point process to place. Its label is a target for events, and a source of spikes if it calls `net_event`."""

    __slots__ = ()


class junction(_Use):
    """One end of a gap junction."""

    __slots__ = ()


class scaled_mechanism:
    """A density mechanism some of whose parameters are multiplied by inhomogeneous expressions."""

    __slots__ = ("_scales", "mech")

    def __init__(self, unscaled: density, scales: Mapping[str, str] | None = None, /, **more: str) -> None:
        if not isinstance(unscaled, density):
            raise TypeError(f"expected a density, not {type(unscaled).__name__}")
        self.mech = mechanism(unscaled.mech)
        self._scales: dict[str, str] = {}
        for name, expression in {**(scales or {}), **more}.items():
            self.scale(name, expression)

    def scale(self, name: str, ex: str) -> Self:
        check_iexpr(ex)
        self._scales[name] = ex
        return self

    def _copy(self) -> Self:
        return type(self)(density(self.mech), self._scales)

    def __repr__(self) -> str:
        return f"scaled_mechanism({density(self.mech)!r}, {self._scales})"
