"""Units and quantities, with Arbor's interface."""

import numbers
import operator
from collections.abc import Callable, Iterator
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from ranvier.dslc.diagnostics import ModelError

BASE_SYMBOLS = ("m", "kg", "s", "A", "K", "mol", "rad")

_Dimension = tuple[int, ...]
_Magnitude = float | np.number[Any] | NDArray[Any]
_Spelling = tuple[tuple[str, int], ...]

_new = object.__new__


class unit:
    """A unit: `factor * 10**decade` times a product of base units, with its zero at `offset` of them.

    Units are interned by `make_unit`, so equal units are one object.
    """

    __slots__ = ("_decade", "_dimension", "_factor", "_offset", "_products", "_quotients", "_spelling")
    __array_ufunc__ = None  # NumPy then leaves `array * unit` to us.

    _dimension: _Dimension
    _decade: int
    _factor: float
    _offset: float
    _spelling: _Spelling
    _products: dict["unit", "unit"]
    _quotients: dict["unit", "unit"]

    def __init__(self) -> None:
        raise TypeError("make a unit from those of `ranvier.units`, as in `U.uF / U.cm2`")

    @overload
    def __mul__(self, other: "unit") -> "unit": ...
    @overload
    def __mul__(self, other: "_Magnitude | quantity") -> "quantity": ...
    def __mul__(self, other: Any) -> "unit | quantity":
        if type(other) is not unit:
            return self.__rmul__(other)
        if other not in self._products:
            self._products[other] = self._combined(other, 1)
        return self._products[other]

    def __rmul__(self, other: _Magnitude) -> "quantity":
        if type(other) is float or type(other) is int:
            result = _new(quantity)
            result._value = other * 1.0
            result._unit = self
            return result
        value = _magnitude(other)
        return NotImplemented if value is None else _measure(value, self)

    @overload
    def __truediv__(self, other: "unit") -> "unit": ...
    @overload
    def __truediv__(self, other: "_Magnitude | quantity") -> "quantity": ...
    def __truediv__(self, other: Any) -> "unit | quantity":
        if type(other) is not unit:
            return _measure(1.0, self).__truediv__(other)
        if other not in self._quotients:
            self._quotients[other] = self._combined(other, -1)
        return self._quotients[other]

    def __rtruediv__(self, other: _Magnitude) -> "quantity":
        return (self**-1).__rmul__(other)

    def __pow__(self, power: int) -> "unit":
        return NO_UNIT._combined(self, operator.index(power))

    def _combined(self, other: "unit", power: int) -> "unit":
        """`self * other**power`. Within a product, a degree Celsius is a difference and has no offset."""
        if other is NO_UNIT:
            return self
        if self is NO_UNIT and power == 1:
            return other
        symbols = dict(self._spelling)
        for symbol, exponent in other._spelling:
            symbol = "K" if other._offset else symbol
            symbols[symbol] = symbols.get(symbol, 0) + exponent * power
        return make_unit(
            tuple(a + b * power for a, b in zip(self._dimension, other._dimension, strict=True)),
            self._decade + other._decade * power,
            self._factor * other._factor**power,
            0.0,
            tuple((symbol, exponent) for symbol, exponent in symbols.items() if exponent),
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return make_unit, (self._dimension, self._decade, self._factor, self._offset, self._spelling)

    def __repr__(self) -> str:
        def powers(sign: int) -> list[str]:
            return [s if e == sign else f"{s}^{e * sign}" for s, e in self._spelling if e * sign > 0]

        above, below = powers(1), powers(-1)
        return "/".join(["*".join(above) or ("1" if below else ""), *below])


_interned: dict[tuple[_Dimension, int, float, float], unit] = {}


def make_unit(dimension: _Dimension, decade: int, factor: float, offset: float, spelling: _Spelling) -> unit:
    """The one object for this unit. It keeps the spelling under which it was first made."""
    made = _new(unit)
    made._dimension, made._decade, made._factor, made._offset = key = (dimension, decade, factor, offset)
    made._spelling, made._products, made._quotients = spelling, {}, {}
    return _interned.setdefault(key, made)


NO_UNIT = make_unit((0,) * len(BASE_SYMBOLS), 0, 1.0, 0.0, ())


def convert(value: Any, source: unit, target: unit) -> Any:
    """Between units of one dimension. Powers of ten are exact up to 1e22, so the result is rounded once."""
    decades = source._decade - target._decade
    if source._offset:
        value = value + source._offset
    value = value * 10.0**decades if decades >= 0 else value / 10.0**-decades
    if source._factor != target._factor:
        value = value * source._factor / target._factor
    return value - target._offset if target._offset else value


def _magnitude(given: object) -> Any:
    """A float or an array of them, or None for what is not a number."""
    if isinstance(given, float | int | numbers.Real):
        return float(given)
    if isinstance(given, np.ndarray | np.generic) and given.dtype.kind in "biuf":
        return np.array(given, dtype=np.float64) if given.ndim else float(given)
    return None


def _measure(value: Any, units: unit) -> "quantity":
    result = _new(quantities if type(value) is np.ndarray else quantity)
    result._value = value
    result._unit = units
    return result


class quantity:
    """A magnitude and a unit, made by multiplying the two: `0.5 * U.ms`."""

    __slots__ = ("_unit", "_value")
    __array_ufunc__ = None

    _value: Any
    _unit: unit

    def __init__(self) -> None:
        raise TypeError("make a quantity by multiplying a number and a unit, as in `0.5 * U.ms`")

    @property
    def value(self) -> Any:
        """The magnitude, in `units`."""
        return self._value

    @property
    def units(self) -> unit:
        return self._unit

    def value_as(self, unit: unit) -> Any:
        """The magnitude in another unit of the same dimension."""
        if unit is self._unit:
            return self._value
        if type(unit) is not type(self._unit):
            raise TypeError(f"value_as takes a unit, such as `U.ms`, not {unit!r}")
        if unit._dimension != self._unit._dimension:
            raise ModelError(f"{self} cannot be converted to {str(unit) or 'a pure number'}")
        return convert(self._value, self._unit, unit)

    def _scaled(self, other: object, operation: Callable[[Any, Any], Any]) -> "quantity":
        if type(other) is unit:
            return _measure(self._value, operation(self._unit, other))
        if isinstance(other, quantity):
            return _measure(operation(self._value, other._value), operation(self._unit, other._unit))
        value = _magnitude(other)
        if value is None:
            return NotImplemented  # type: ignore[no-any-return]
        return _measure(operation(self._value, value), self._unit)

    def __mul__(self, other: "_Magnitude | unit | quantity") -> "quantity":
        return self._scaled(other, operator.mul)

    __rmul__ = __mul__

    def __truediv__(self, other: "_Magnitude | unit | quantity") -> "quantity":
        return self._scaled(other, operator.truediv)

    def __rtruediv__(self, other: _Magnitude) -> "quantity":
        value = _magnitude(other)
        return NotImplemented if value is None else _measure(value / self._value, self._unit**-1)

    def __pow__(self, power: int) -> "quantity":
        return _measure(self._value**power, self._unit**power)

    def __neg__(self) -> "quantity":
        return _measure(-self._value, self._unit)

    def __pos__(self) -> "quantity":
        return self

    def __abs__(self) -> "quantity":
        return _measure(abs(self._value), self._unit)

    def _summed(self, other: "quantity", operation: Callable[[Any, Any], Any]) -> "quantity":
        value = other.value_as(self._unit)
        if self._unit._offset != other._unit._offset:
            hint = "write both in Celsius or both in Kelvin"
            raise ModelError(f"of {self} and {other}, either could be a temperature or a difference", hint=hint)
        return _measure(operation(self._value, value), self._unit)

    def __add__(self, other: "quantity") -> "quantity":
        return self._summed(other, operator.add) if isinstance(other, quantity) else NotImplemented

    def __sub__(self, other: "quantity") -> "quantity":
        return self._summed(other, operator.sub) if isinstance(other, quantity) else NotImplemented

    def _rounded(self) -> tuple[Any, ...]:
        """Equal quantities agree to 13 digits in base units, which forgives the rounding of a conversion."""
        units = self._unit
        values = np.ravel(convert(self._value, units, NO_UNIT)).tolist()
        return units._dimension, np.shape(self._value), *(float(f"{value:.12e}") for value in values)

    def __eq__(self, other: object) -> bool:
        return self._rounded() == other._rounded() if isinstance(other, quantity) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._rounded())

    def __lt__(self, other: "quantity") -> Any:
        return self._value < other.value_as(self._unit) if isinstance(other, quantity) else NotImplemented

    def __le__(self, other: "quantity") -> Any:
        return self._value <= other.value_as(self._unit) if isinstance(other, quantity) else NotImplemented

    def __reduce__(self) -> tuple[Any, ...]:
        return _measure, (self._value, self._unit)

    def __repr__(self) -> str:
        value = str(self._value) if isinstance(self, quantities) else f"{self._value:.12g}"
        symbols = str(self._unit)
        return f"{value} ({symbols})" if symbols[:1].isdigit() else f"{value} {symbols}".rstrip()


class quantities(quantity):
    """An array times a unit. It is also a sequence of quantities, which is what Arbor makes of that product."""

    __slots__ = ()

    def __len__(self) -> int:
        return len(self._value)

    def __getitem__(self, index: Any) -> quantity:
        return _measure(_magnitude(self._value[index]), self._unit)

    def __iter__(self) -> Iterator[quantity]:
        return map(self.__getitem__, range(len(self)))

    def tolist(self) -> list[quantity]:
        return list(self)
