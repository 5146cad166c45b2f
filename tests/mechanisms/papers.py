"""A second statement of the library's channels, in other forms than the .mod files use: mV, ms, µM and mS/cm²."""

from typing import NamedTuple

from numpy import cosh, exp, tanh


class Gate(NamedTuple):
    """`steady` takes the voltage and the calcium; `tau` takes the voltage, and is None for an instantaneous gate."""

    power: int
    steady: object
    tau: object


class Channel(NamedTuple):
    """`reversal` is None for a calcium channel, and `conductance` 0 where the paper has no one value."""

    conductance: float
    reversal: float | None
    gates: tuple[Gate, ...] = ()


def channel(conductance, reversal, *gates):
    return Channel(conductance, reversal, gates)


def gate(power, steady, tau=None):
    return Gate(power, lambda V, Ca: steady(V), tau)


def rates(power, a, b, phi=1):
    return gate(power, lambda V: a(V) / (a(V) + b(V)), lambda V: 1 / (phi * (a(V) + b(V))))


def B(shift, slope):
    return lambda V: 1 / (1 + exp((V + shift) / slope))


def T(top, drop, shift, slope):
    return lambda V: top - drop / (1 + exp((V + shift) / slope))


def bell(floor, height, a, b, c, d):
    return lambda V: floor + height / (exp((V + a) / b) + exp((V + c) / d))


def calcium_gate(half, shift, slope, tau):
    return Gate(4, lambda V, Ca: Ca / (Ca + half) / (1 + exp((V + shift) / slope)), tau)


def sodium_inactivation(scale):
    return gate(1, B(48.9, 5.18), lambda V: scale / (1 + exp((V + 62.9) / -10)) * (1.5 + B(34.9, 3.6)(V)))


LIU = {
    "NaV": channel(0, 50, gate(3, B(25.5, -5.29), T(1.32, 1.26, 120, -25)), sodium_inactivation(0.67)),
    "CaT": channel(
        0, None, gate(3, B(27.1, -7.2), T(21.7, 21.3, 68.1, -20.5)), gate(1, B(32.1, 5.5), T(105, 89.8, 55, -16.9))
    ),
    "CaS": channel(
        0, None, gate(3, B(33, -8.1), bell(1.4, 7, 27, 10, 70, -13)), gate(1, B(60, 6.2), bell(60, 150, 55, 9, 65, -16))
    ),
    "ACurrent": channel(
        0, -80, gate(3, B(27.2, -8.7), T(11.6, 10.4, 32.9, -15.2)), gate(1, B(56.9, 4.9), T(38.6, 29.2, 38.9, -26.5))
    ),
    "KCa": channel(0, -80, calcium_gate(3, 28.3, -12.6, T(90.3, 75.1, 46, -22.7))),
    "Kd": channel(0, -80, gate(4, B(12.3, -11.8), T(7.2, 6.4, 28.3, -19.2))),
    "HCurrent": channel(0, -20, gate(1, B(70, 6), T(272, -1499, 42.2, -8.73))),
    "Leak": channel(0.01, -50),
}
PRINZ = {
    "NaV": channel(0, 50, gate(3, B(25.5, -5.29), T(2.64, 2.52, 120, -25)), sodium_inactivation(1.34)),
    "CaT": channel(
        0, None, gate(3, B(27.1, -7.2), T(43.4, 42.6, 68.1, -20.5)), gate(1, B(32.1, 5.5), T(210, 179.6, 55, -16.9))
    ),
    "CaS": channel(
        0,
        None,
        gate(3, B(33, -8.1), bell(2.8, 14, 27, 10, 70, -13)),
        gate(1, B(60, 6.2), bell(120, 300, 55, 9, 65, -16)),
    ),
    "ACurrent": channel(
        0, -80, gate(3, B(27.2, -8.7), T(23.2, 20.8, 32.9, -15.2)), gate(1, B(56.9, 4.9), T(77.2, 58.4, 38.9, -26.5))
    ),
    "KCa": channel(0, -80, calcium_gate(3, 28.3, -12.6, T(180.6, 150.2, 46, -22.7))),
    "Kd": channel(0, -80, gate(4, B(12.3, -11.8), T(14.4, 12.8, 28.3, -19.2))),
    "HCurrent": channel(0, -20, gate(1, B(75, 5.5), bell(0, 2, 169.7, -11.6, -26.7, 14.3))),
    "Leak": channel(0, -50),
}
TURRIGIANO = {name: LIU[name] for name in ("NaV", "ACurrent", "KCa", "Kd")} | {
    "NaP": channel(
        0, 50, gate(3, B(26.8, -8.2), T(19.8, 10.7, 26.5, -8.6)), gate(1, B(48.5, 4.8), T(666, 379, 33.6, -11.7))
    ),
    "ASlow": channel(
        0, -80, gate(3, B(24.3, -9.4), T(13.3, 9, 50.3, -11.8)), gate(1, B(61.3, 6.6), T(9821, 9269, 69.9, -4.6))
    ),
    "Ca1": channel(
        0, None, gate(3, B(27.1, -7.18), T(21.7, 21.3, 68.1, -20.5)), gate(1, B(30.1, 5.5), T(105, 89.8, 55, -16.9))
    ),
    "Ca2": channel(0, None, gate(3, B(21.6, -8.5), T(16, 13.1, 25.1, -26.4))),
    "HCurrent": channel(0, -20, gate(1, B(78.3, 6.5), T(272, -1499, 42.2, -8.73))),
}
_PACEMAKER_CAT = gate(3, B(25, -7.2), T(55, 49.5, 58, -17))
_PACEMAKER_A = (B(27, -8.7), T(11.6, 10.4, 32.9, -15.2))
SOTO_TREVINO = {
    "NaV": channel(0, 50, gate(3, B(24.7, -5.29), T(1.32, 1.26, 120, -25)), sodium_inactivation(0.67)),
    "NaP": TURRIGIANO["NaP"],
    "HCurrent": LIU["HCurrent"],
    "Kd": channel(0, -80, gate(4, B(14.2, -11.8), T(7.2, 6.4, 28.3, -19.2))),
    "CaS": channel(0, None, gate(3, B(22, -8.5), T(16, 13.1, 25.1, -26.4))),
    "CaTAB": channel(0, None, _PACEMAKER_CAT, gate(1, B(36, 7), T(87.5, 75, 50, -16.9))),
    "CaTPD": channel(0, None, _PACEMAKER_CAT, gate(1, B(36, 7), T(350, 300, 50, -16.9))),
    "ACurrentAB": channel(0, -80, gate(3, *_PACEMAKER_A), LIU["ACurrent"].gates[1]),
    "ACurrentPD": channel(0, -80, gate(4, *_PACEMAKER_A), LIU["ACurrent"].gates[1]),
    "KCaAB": channel(0, -80, calcium_gate(30, 51, -4, T(90.3, 75.09, 46, -22.7))),
    "KCaPD": channel(0, -80, calcium_gate(30, 51, -8, T(90.3, 75.09, 46, -22.7))),
    "Proctolin": channel(0, 0, gate(1, B(12, -3.05), lambda V: 0.5)),
}


def linoid(scale, shift, width):
    return lambda V: scale * (V + shift) / (1 - exp(-(V + shift) / width))


def falling(scale, shift, width):
    return lambda V: scale * exp(-(V + shift) / width)


TRAUB_MILES = {
    "NaV": channel(
        100,
        50,
        rates(3, linoid(0.32, 54, 4), linoid(-0.28, 27, -5)),
        rates(1, falling(0.128, 50, 18), T(0, -4, 27, -5)),
    ),
    "Kd": channel(80, -100, rates(4, linoid(0.032, 52, 5), falling(0.5, 57, 40))),
    "Leak": channel(0.1, -67),
}
POSPISCHIL = {
    "NaV": channel(
        50, 50, rates(3, linoid(0.32, 42, 4), linoid(-0.28, 15, -5)), rates(1, falling(0.128, 38, 18), T(0, -4, 15, -5))
    ),
    "Kd": channel(5, -90, rates(4, linoid(0.032, 40, 5), falling(0.5, 45, 40))),
    "MCurrent": channel(
        0.07, -90, gate(1, B(35, -10), lambda V: 1000 / (3.3 * exp((V + 35) / 20) + exp((V + 35) / -20)))
    ),
    "CaL": channel(
        0.1,
        None,
        rates(2, linoid(0.055, 27, 3.8), falling(0.94, 75, 17)),
        rates(1, falling(0.000457, 13, 50), T(0, -0.0065, 15, -28)),
    ),
    "CaT": channel(
        0.4,
        None,
        gate(2, B(59, -6.2)),
        gate(
            1,
            B(83, 4),
            lambda V: (30.8 + (211.4 + exp((V + 115.2) / 5)) / (1 + exp((V + 86) / 3.2))) / 3 ** ((36 - 24) / 10),
        ),
    ),
    "Leak": channel(0.1, -70),
}
WANG_BUZSAKI = {
    "NaV": channel(
        35,
        55,
        rates(3, linoid(0.1, 35, 10), falling(4, 60, 18))._replace(tau=None),
        rates(1, falling(0.07, 58, 20), B(28, -10), phi=5),
    ),
    "Kd": channel(9, -90, rates(4, linoid(0.01, 34, 10), falling(0.125, 44, 80), phi=5)),
    "Leak": channel(0.1, -65),
}
CONNOR_STEVENS = {
    "NaV": channel(
        120,
        55,
        rates(3, linoid(0.38, 29.7, 10), falling(15.2, 54.7, 1 / 0.0556)),
        rates(1, falling(0.266, 48, 20), T(0, -3.8, 18, -10)),
    ),
    "Kd": channel(20, -72, rates(4, linoid(0.02, 45.7, 10), falling(0.25, 55.7, 80))),
    "ACurrent": channel(
        47.7,
        -75,
        gate(
            3,
            lambda V: (0.0761 * exp(0.0314 * (V + 94.22)) / (1 + exp(0.0346 * (V + 1.17)))) ** (1 / 3),
            T(0.3632, -1.158, 55.96, 1 / 0.0497),
        ),
        gate(1, lambda V: (1 + exp(0.0688 * (V + 53.3))) ** -4, T(1.24, -2.678, 50, 1 / 0.0624)),
    ),
    "Leak": channel(0.3, -17),
}
MORRIS_LECAR = {
    "Ca": channel(4.4, None, gate(1, lambda V: 0.5 * (1 + tanh((V + 1.2) / 18)))),
    "K": channel(8, -84, gate(1, lambda V: 0.5 * (1 + tanh((V - 2) / 30)), lambda V: 25 / cosh((V - 2) / 60))),
    "Leak": channel(2, -60),
}


# Hill et al. work in volts and seconds, with conductances in nS on 0.5 nF.
def _f(a, b):
    return lambda V: 1 / (1 + exp(a * (V + b)))


def _tau(a, b, c, d):
    return lambda V: c + d / (1 + exp(a * (V + b)))


def _leech(nanosiemens, reversal, *gates):
    converted = (gate(p, lambda V, f=f: f(V / 1e3), lambda V, tau=tau: 1e3 * tau(V / 1e3)) for p, f, tau in gates)
    return channel(nanosiemens / 500, reversal, *converted)


HILL = {
    "NaV": _leech(
        200,
        45,
        (3, _f(-150, 0.029), lambda V: 0.0001),
        (1, _f(500, 0.03), lambda V: _tau(500, 0.028, 0.004, 0.006)(V) + 0.01 / cosh(300 * (V + 0.027))),
    ),
    "NaP": _leech(7, 45, (1, _f(-120, 0.039), _tau(400, 0.057, 0.01, 0.2))),
    "CaF": _leech(
        5,
        None,
        (2, _f(-600, 0.0467), lambda V: 0.011 + 0.024 / cosh(-330 * (V + 0.0467))),
        (1, _f(350, 0.0555), _tau(270, 0.055, 0.06, 0.31)),
    ),
    "CaS": _leech(
        3.2,
        None,
        (2, _f(-420, 0.0472), _tau(-400, 0.0487, 0.005, 0.134)),
        (1, _f(360, 0.055), _tau(-250, 0.043, 0.2, 5.25)),
    ),
    "K1": _leech(
        100, -70, (2, _f(-143, 0.021), _tau(150, 0.016, 0.001, 0.011)), (1, _f(111, 0.028), _tau(-143, 0.013, 0.5, 0.2))
    ),
    "K2": _leech(80, -70, (2, _f(-83, 0.02), _tau(200, 0.035, 0.057, 0.043))),
    "ACurrent": _leech(
        80,
        -70,
        (2, _f(-130, 0.044), _tau(200, 0.03, 0.005, 0.011)),
        (1, _f(160, 0.063), _tau(-300, 0.055, 0.026, 0.0085)),
    ),
    "KF": _leech(0, -70, (2, _f(-100, 0.022), lambda V: _tau(-100, 0.022, 1.5, 8)(V) - 2.2 / cosh(100 * (V + 0.04)))),
    "HCurrent": _leech(
        4,
        -21,
        (2, lambda V: 1 / (1 + 2 * exp(180 * (V + 0.047)) + exp(500 * (V + 0.047))), _tau(-100, 0.073, 0.7, 1.7)),
    ),
    "Leak": _leech(8, -60),
}

FAMILIES = {
    "liu": LIU,
    "prinz": PRINZ,
    "turrigiano": TURRIGIANO,
    "soto_trevino": SOTO_TREVINO,
    "traub_miles": TRAUB_MILES,
    "pospischil": POSPISCHIL,
    "wang_buzsaki": WANG_BUZSAKI,
    "connor_stevens": CONNOR_STEVENS,
    "morris_lecar": MORRIS_LECAR,
    "hill": HILL,
}


class Pool(NamedTuple):
    """tau Ca' = rest - gain*I - Ca, with I in µA/cm² (at 1 µF/cm², the same as nA/nF)."""

    gain: float
    tau: float
    rest: float
    outside: float


POOLS = {
    "liu_CalciumPool": Pool(0.94, 20, 0.05, 3000),
    "prinz_CalciumPool": Pool(14.96 * 0.628, 200, 0.05, 3000),
    "soto_trevino_CalciumPoolAB": Pool(0.418 * 9, 303, 0.5, 13000),
    "soto_trevino_CalciumPoolPD": Pool(0.515 * 12, 300, 0.5, 13000),
}
