import copy
import math
import pickle
from fractions import Fraction

import numpy as np
import pytest

from ranvier import units as U
from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.units import value_in, values_in


def test_every_unit_of_arbor_has_its_size_there():
    theirs = pytest.importorskip("arbor").units
    names = [name for name in dir(theirs) if isinstance(getattr(theirs, name), theirs.unit)]
    compared = 0
    for source in names:
        for target in names:
            try:
                ours = (2.5 * getattr(U, source)).value_as(getattr(U, target))
            except ModelError:
                continue
            assert ours == pytest.approx((2.5 * getattr(theirs, source)).value_as(getattr(theirs, target)), rel=1e-13)
            compared += source != target
    assert compared > 150


def test_derived_units_follow_from_their_definitions():
    assert U.Ohm == U.V / U.A == U.S**-1
    assert U.F == U.C / U.V == U.A * U.s / U.V
    assert U.nA / U.mV == U.uS
    assert U.Hz * U.s == U.nil
    assert U.mol / U.litre == U.M
    assert U.mM == U.mol / U.m**3 == U.kilo * U.uM == U.mega * U.nM
    assert U.mL == U.cm**3
    assert U.GOhm * U.nS == U.nil
    assert U.ms != U.s


@pytest.mark.parametrize(("source", "target", "decades"), [(U.us, U.ms, -3), (U.s, U.ns, 9), (U.um2, U.cm2, -8)])
def test_a_conversion_gives_the_nearest_double(source, target, decades):
    for number in range(1, 2000):
        assert (number * source).value_as(target) == float(number * Fraction(10) ** decades)


def test_celsius_has_an_offset_alone_and_none_in_a_product():
    assert (37 * U.Celsius).value_as(U.Kelvin) == 310.15
    assert (273.15 * U.Kelvin).value_as(U.Celsius) == 0
    assert (0 * U.Celsius).value_as(U.milli * U.Kelvin) == pytest.approx(273_150)
    assert (2 * U.Celsius / U.s).value_as(U.Kelvin / U.ms) == 0.002
    assert 20 * U.Celsius == 293.15 * U.Kelvin
    with pytest.raises(ModelError, match="temperature or a difference"):
        20 * U.Celsius + 1 * U.Kelvin


def test_arithmetic_carries_the_units():
    assert (1 * U.ms + 1 * U.s).value == 1001
    assert (1 * U.s - 250 * U.ms).value == 0.75
    assert (2 * U.nA * (5 * U.MOhm)).value_as(U.mV) == 10
    assert (1 / (4 * U.ms)).value_as(U.Hz) == (0.25 / U.ms).value_as(U.Hz) == 250
    assert (U.ms / 4).value == (U.ms * 0.25).value == 0.25
    assert ((3 * U.um) ** 2).value_as(U.um2) == 9
    assert abs(-(3 * U.mV)) == 3 * U.mV
    assert (180 * U.deg).value_as(U.rad) == pytest.approx(math.pi, rel=1e-15)
    assert 999 * U.us < 1 * U.ms <= 0.001 * U.s


def test_equal_quantities_hash_alike():
    assert len({0.3 * U.ms, 0.1 * U.ms * 3, 300 * U.us, 0.3 * U.mV, 0.31 * U.ms}) == 3


@pytest.mark.parametrize("mistake", [lambda: 1 * U.ms + 1 * U.mV, lambda: (1 * U.mV).value_as(U.ms)])
def test_mixing_dimensions_is_an_error_and_not_nan(mistake):
    with pytest.raises(ModelError, match="1 mV cannot be converted to ms"):
        mistake()


@pytest.mark.parametrize("number", [np.float64(2), np.float32(2), np.int64(2), np.array(2.0), Fraction(2), 2])
def test_any_real_number_makes_a_quantity_of_a_float(number):
    for made in (number * U.ms, U.ms * number, number * (1 * U.ms)):
        assert type(made) is U.quantity
        assert type(made.value) is float
        assert made.value == 2


@pytest.mark.parametrize("other", ["2", None, [2.0], 2j])
def test_what_is_no_real_number_makes_no_quantity(other):
    with pytest.raises(TypeError):
        other * U.ms


def test_an_array_times_a_unit_is_one_quantity_and_a_sequence_of_them():
    numbers = np.arange(3.0)
    times = numbers * U.s
    numbers[:] = 7
    assert times.value_as(U.ms).tolist() == values_in(times, U.ms, "times").tolist() == [0, 1000, 2000]
    assert list(times) == [0 * U.s, 1 * U.s, 2 * U.s]
    assert len(times[1:]) == 2
    with pytest.raises(TypeError, match="dt must be a single quantity"):
        value_in(times, U.ms, "dt")


def test_copies_keep_the_identity_of_units():
    given = 0.01 * U.F / U.m2
    for made in (pickle.loads(pickle.dumps(given)), copy.deepcopy(given)):
        assert made.units is given.units
        assert made.value == 0.01


def test_quantities_print_as_in_arbor():
    texts = [str(each) for each in (1 * U.ms, 0.1234567890123456 * U.mV, 2 / U.ms, 0.01 * U.F / U.m2, 1 * U.nil)]
    assert texts == ["1 ms", "0.123456789012 mV", "2 kHz", "0.01 F/m^2", "1"]


def test_a_faulty_argument_is_named_with_its_remedy():
    assert value_in(25 * U.us, U.ms, "dt") == 0.025
    with pytest.raises(ModelError, match=r"dt must be in ms .* but is in mV"):
        value_in(1 * U.mV, U.ms, "dt")
    with pytest.raises(TypeError, match=r"cm needs a unit: write `0.01 \* U.F / U.m\*\*2`"):
        value_in(0.01, U.F / U.m2, "cm")
    with pytest.raises(TypeError, match=r"write `6.3 \* U.Celsius`"):
        value_in(6.3, U.Celsius, "tempK")
    with pytest.raises(ModelError, match="dt is not a number"):
        value_in(math.nan * U.ms, U.ms, "dt")
    with pytest.raises(ModelError, match="NaN"):
        values_in(np.array([1, math.nan]) * U.ms, U.ms, "times")
