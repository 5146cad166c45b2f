"""Elementary functions on vectors, within 2 ulp and with IEEE's results for infinities and NaN.

Each reduces its argument exactly and then evaluates a Chebyshev fit. Where one double cannot hold an intermediate
result closely enough, it is kept as an unevaluated sum of two (Dekker 1971).
"""

import math
from collections.abc import Callable, Sequence
from functools import partial

from ranvier.dslc.codegen.control_flow import Code
from ranvier.dslc.codegen.values import F64, Operand, Value, packed
from ranvier.dslc.ir.functions import LARGEST_EXPRELR_ARGUMENT

Pair = tuple[Value, Value]

# Adding this rounds a small number to a whole one, and leaves that in the low bits.
ROUNDER = 1.5 * 2**52
# Constants as sums. The leading parts are short, so that their whole multiples are exact.
_LN2 = [float.fromhex(part) for part in ("0x1.62e42ffp-1", "-0x1.718432a1b0e26p-35")]
_HALF_PI = [
    float.fromhex(x) for x in ("0x1.921fb544p0", "0x1.0b4611a6p-34", "0x1.3198a2ep-69", "0x1.b839a252049c1p-104")
]
_LOG10_E = [float.fromhex(part) for part in ("0x1.bcb7b1526e50ep-2", "0x1.95355baaafad3p-57")]
_TWO_THIRDS = [2 / 3, float.fromhex("0x1.5555555555555p-55")]
_LARGEST_REDUCED_ANGLE = 1e5

# (exp(r) - 1 - r) / r^2 for |r| <= ln(2)/2
_EXP = [
    0.5, 0.1666666666666667, 0.04166666666666667, 0.00833333333332612, 0.0013888888888883737, 0.00019841269874873975,
    2.480158732558584e-05, 2.755725533255441e-06, 2.7557273594799413e-07, 2.510524515390137e-08, 2.0914707069612355e-09,
]  # fmt: skip
# (2 atanh(s) - 2s) / s^3, and (2 atanh(s) - 2s - 2s^3/3) / s^5, in s^2 for |s| <= 3 - 2 sqrt(2)
_ATANH = [
    0.666666666666667, 0.3999999999989924, 0.2857142862609589, 0.2222221111514416, 0.18182890556695602,
    0.1533167403016786, 0.1461703754879165,
]  # fmt: skip
_ATANH_TAIL = [
    0.4, 0.2857142857142937, 0.22222222221654733, 0.1818181833565416, 0.15384594934597917, 0.13334806212100603,
    0.11706195689881364, 0.11723603622905411,
]  # fmt: skip
# (sin(r) - r) / r^3 and (cos(r) - 1 + r^2/2) / r^4, in r^2 for |r| <= pi/4
_SIN = [
    -0.16666666666666666, 0.008333333333333331, -0.0001984126984126506, 2.755731921933466e-06, -2.505210623088241e-08,
    1.6058531370931902e-10, -7.586682497157786e-13,
]  # fmt: skip
_COS = [
    0.041666666666666664, -0.0013888888888887395, 2.480158729876295e-05, -2.755731727031051e-07, 2.087614597263508e-09,
    -1.1382611119025631e-11,
]  # fmt: skip


def _polynomial(code: Code, x: Value, coefficients: Sequence[float]) -> Value:
    """Horner's rule on pairs of terms, which halves the chain of dependent operations."""
    square = x * x
    pairs = [coefficients[k : k + 2] for k in range(0, len(coefficients), 2)]
    terms = [code.fma(x, pair[1], pair[0]) if len(pair) == 2 else x.like(pair[0]) for pair in pairs]
    result = terms.pop()
    for term in reversed(terms):
        result = code.fma(result, square, term)
    return result


def _ordered_sum(large: Value, small: Value) -> Pair:
    total = large + small
    return total, small - (total - large)


def _exact_sum(a: Value, b: Operand) -> Pair:
    total = a + b
    part = total - a
    return total, (a - (total - part)) + (a.like(b) - part)


def _exact_product(code: Code, a: Value, b: Operand) -> Pair:
    product = a * b
    if code.unit.target.has_fma:
        return product, code.fma(a, b, -product)
    (a1, a2), (b1, b2) = (_halves(factor) for factor in (a, a.like(b)))
    return product, (((a1 * b1 - product) + a1 * b2) + a2 * b1) + a2 * b2


def _halves(x: Value) -> Pair:
    high = ((x.bits + (1 << 26)) & -(1 << 27)).as_float
    return high, x - high


def _reduced(code: Code, x: Value, bias: int, tail: Value | None = None) -> tuple[Value, Value, Value]:
    """`k + bias` in the low bits of an integer, and two numbers that add up to `exp(x - k ln 2) - 1`."""
    rounded = code.fma(x, 1 / math.log(2), ROUNDER + bias)
    k = rounded - (ROUNDER + bias)
    high = code.fma(k, -_LN2[0], x)
    low = k * -_LN2[1] if tail is None else code.fma(k, -_LN2[1], tail)
    r = high + low
    return rounded.bits, high, code.fma(r * r, _polynomial(code, r, _EXP), low)


def exp(code: Code, x: Value, tail: Value | None = None, halvings: int = 0) -> Value:
    """`exp(x + tail) / 2**halvings`. The power of two is applied in two parts, to reach subnormals and infinity."""
    exponent, high, low = _reduced(code, x.at_least(-750).at_most(712), 2046 - halvings, tail)
    half = exponent >> 1
    return ((high + low) + 1) * (half << 52).as_float * ((exponent - half) << 52).as_float


def _half_expm1(code: Code, x: Value) -> Pair:
    exponent, high, low = _reduced(code, x.at_least(-45).at_most(710), 1022)
    scale = (exponent << 52).as_float
    return code.fma(scale, high, scale - 0.5), scale * low


def expm1(code: Code, x: Value) -> Value:
    high, low = _half_expm1(code, x)
    return (abs(x) < 1e-300).pick(x, 2 * (high + low))


def _quotient(code: Code, top: Pair, bottom: Pair) -> Value:
    inverse = 1 / bottom[0]
    rough = top[0] * inverse
    product, error = _exact_product(code, rough, bottom[0])
    return code.fma(code.fma(-rough, bottom[1], ((top[0] - product) - error) + top[1]), inverse, rough)


def exprelr(code: Code, x: Value) -> Value:
    """`x / (exp(x) - 1)`."""
    bottom = _exact_sum(*_half_expm1(code, x))
    result = _quotient(code, (0.5 * x, x.like(0)), bottom)
    return (abs(x) < 1e-17).pick(1, (x > LARGEST_EXPRELR_ARGUMENT).pick(0, (x < -45).pick(-x, result)))


def sinh(code: Code, x: Value) -> Value:
    size = abs(x)
    half, error = _exact_sum(*_half_expm1(code, size))
    near = half + (_quotient(code, (half, error), _exact_sum(2 * half, 1)) + error)
    return (size < 1e-9).pick(size, (size > 22).pick(exp(code, size, halvings=1), near)).intrinsic("copysign", x)


def cosh(code: Code, x: Value) -> Value:
    half = exp(code, abs(x), halvings=1)
    return half + 0.25 / half


def tanh(code: Code, x: Value) -> Value:
    size = abs(x)
    top = _exact_sum(*_half_expm1(code, 2 * size.at_most(22)))
    bottom, error = _exact_sum(top[0], 1)
    return (size < 1e-9).pick(size, _quotient(code, top, (bottom, error + top[1]))).intrinsic("copysign", x)


def _normal_decomposed(x: Value) -> Pair:
    """`k` and `f` such that `x = 2**k * (1 + f)`, with `1 + f` between the roots of 1/2 and 2."""
    root_half, one = 0x3FE6A09E667F3BCD, 0x3FF0000000000000
    bits = x.bits + (one - root_half)
    biased = ((bits >> 52) | 0x4330000000000000).as_float
    return biased - (2.0**52 + 1023), ((bits & (2**52 - 1)) + root_half).as_float - 1


def _decomposed(x: Value) -> Pair:
    """The same for a number that may be subnormal."""
    tiny = x < 2.0**-1022
    k, f = _normal_decomposed(tiny.pick(x * 2.0**54, x))
    return k - tiny.pick(54, 0), f


def _with_log_limits(x: Value, result: Value) -> Value:
    return (x > 0).pick((x < math.inf).pick(result, x), x.equals(0).pick(-math.inf, math.nan))


def _log(code: Code, k: Value, f: Value) -> Value:
    s = f / (f + 2)
    square, half_f_squared = s * s, 0.5 * f * f
    small = code.fma(s, code.fma(square, _polynomial(code, square, _ATANH), half_f_squared), k * _LN2[1])
    return code.fma(k, _LN2[0], f - (half_f_squared - small))


def log(code: Code, x: Value) -> Value:
    return _with_log_limits(x, _log(code, *_decomposed(x)))


def _log_of_fraction(code: Code, x: Value) -> Value:
    """`log`, for a uniform random number, which is none of its special cases."""
    return _log(code, *_normal_decomposed(x))


def _precise_log(code: Code, x: Value) -> Pair:
    """The logarithm of a positive finite number, to about 65 bits."""
    k, f = _decomposed(x)
    bottom, bottom_error = _ordered_sum(f.like(2), f)
    inverse = 1 / bottom
    s = f * inverse
    product, error = _exact_product(code, s, bottom)
    s_low = (((f - product) - error) - s * bottom_error) * inverse
    square, square_low = _exact_product(code, s, s)
    cube, cube_low = _exact_product(code, square, s)
    cube_low = cube_low + code.fma(square_low, s, 3 * square * s_low)
    factor, factor_low = _ordered_sum(s.like(_TWO_THIRDS[0]), square * _polynomial(code, square, _ATANH_TAIL))
    factor_low = factor_low + code.fma(s * s_low, 0.8, _TWO_THIRDS[1])
    term, term_low = _exact_product(code, cube, factor)
    first, first_low = _exact_sum(k * _LN2[0], 2 * s)
    second, second_low = _exact_sum(first, term)
    rest = code.fma(cube, factor_low, code.fma(cube_low, factor, term_low)) + code.fma(k, _LN2[1], 2 * s_low)
    return _ordered_sum(second, rest + (first_low + second_low))


def log10(code: Code, x: Value) -> Value:
    high, low = _precise_log(code, x)
    product, error = _exact_product(code, high, _LOG10_E[0])
    return _with_log_limits(x, product + code.fma(high, _LOG10_E[1], code.fma(low, _LOG10_E[0], error)))


def power(code: Code, x: Value, y: Value) -> Value:
    size = abs(x)
    high, low = _precise_log(code, size)
    product, error = _exact_product(code, _with_log_limits(size, high), y)
    result = exp(code, product, ((abs(product) < 1000) & (abs(y) < 1e300)).pick(code.fma(low, y, error), 0))
    whole = y.intrinsic("floor").equals(y)
    odd = whole & ~(0.5 * y).intrinsic("floor").equals(0.5 * y)
    result = odd.pick(result.intrinsic("copysign", x), ((x < 0) & (x > -math.inf) & ~whole).pick(math.nan, result))
    return (y.equals(0) | x.equals(1) | (size.equals(1) & abs(y).equals(math.inf))).pick(1, result)


def _sine_by_quadrant(code: Code, quadrant: Value, r: Value, tail: Value) -> Value:
    """The sine of `quadrant * pi/2 + r + tail`."""
    square = r * r
    sine = r + code.fma(r * square, _polynomial(code, square, _SIN), code.fma(-0.5 * square, tail, tail))
    head, error = _ordered_sum(r.like(1), -0.5 * square)
    cosine = head + (code.fma(square * square, _polynomial(code, square, _COS), error) - r * tail)
    return _by_quadrant(quadrant, sine, cosine)


def _by_quadrant(quadrant: Value, sine: Value, cosine: Value) -> Value:
    return ((quadrant & 1).equals(0).pick(sine, cosine).bits ^ ((quadrant & 2) << 62)).as_float


def _sine(name: str, quarter_turns: int, code: Code, x: Value) -> Value:
    rounded = code.fma(x, 2 / math.pi, ROUNDER)
    k = rounded - ROUNDER
    second, second_low = _exact_sum(code.fma(k, -_HALF_PI[0], x), k * -_HALF_PI[1])
    third, third_low = _exact_sum(second, k * -_HALF_PI[2])
    reduced = _exact_sum(third, code.fma(k, -_HALF_PI[3], second_low + third_low))
    result = code.variable(_sine_by_quadrant(code, rounded.bits + quarter_turns, *reduced))
    far = abs(x) > _LARGEST_REDUCED_ANGLE
    with code.when(far.any(), likely=False):
        result.value = far.pick(lane_by_lane(name, code, x), result.value)
    return result.value if quarter_turns else x.equals(0).pick(x, result.value)


def _sine_of_turns(quarters: int, code: Code, turns: Value) -> Value:
    """`sin(2 pi turns + quarters pi/2)` for a few turns at most, to an absolute 3e-16.

    The sine and the cosine of one angle share all but their last operations.
    """
    rounded = code.fma(turns, 4, ROUNDER)
    r = code.fma(rounded - ROUNDER, -0.25, turns) * (2 * math.pi)
    square = r * r
    sine = code.fma(r * square, _polynomial(code, square, _SIN), r)
    cosine = code.fma(square, code.fma(square, _polynomial(code, square, _COS), -0.5), 1)
    return _by_quadrant(rounded.bits + quarters, sine, cosine)


def lane_by_lane(name: str, code: Code, *arguments: Value) -> Value:
    """The C library's function, for those that hardly any mechanism uses."""
    lanes = range(arguments[0].width)
    return packed([code.call(name, *(argument.lane(k) for argument in arguments), returns=F64) for k in lanes])


def _instruction(name: str, code: Code, x: Value) -> Value:
    return x.intrinsic(name)


INSTRUCTIONS = ("sqrt", "fabs", "floor", "ceil", "trunc")

FUNCTIONS: dict[str, Callable[..., Value]] = {
    "exp": exp,
    "expm1": expm1,
    "exprelr": exprelr,
    "log": log,
    "log_of_fraction": _log_of_fraction,
    "log10": log10,
    "pow": power,
    "sin": partial(_sine, "sin", 0),
    "cos": partial(_sine, "cos", 1),
    "sin_turns": partial(_sine_of_turns, 0),
    "cos_turns": partial(_sine_of_turns, 1),
    "sinh": sinh,
    "cosh": cosh,
    "tanh": tanh,
    **{name: partial(_instruction, name) for name in INSTRUCTIONS},
    **{name: partial(lane_by_lane, name) for name in ("tan", "asin", "acos", "atan", "atan2", "erf", "erfc", "fmod")},
}
