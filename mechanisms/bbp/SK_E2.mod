TITLE Small-conductance calcium-activated (SK) potassium current
: Reference: Koehler et al. (1996), Science 273:1709-1714.
: Reference: Hay, Hill, Schuermann, Markram and Segev (2011), PLoS Comput Biol 7:e1002107.

NEURON {
    SUFFIX SK_E2
    USEION k READ ek WRITE ik
    USEION ca READ cai
    RANGE gSK_E2bar
    GLOBAL zTau
}

PARAMETER {
    gSK_E2bar = 1e-6 (S/cm2)
    zTau = 1 (ms)
}

STATE { z }

ASSIGNED {
    z_inf
    z_tau (ms)
}

INITIAL {
    rates(cai)
    z = z_inf
}

BREAKPOINT {
    SOLVE gates METHOD cnexp
    ik = gSK_E2bar*z*(v - ek)
}

DERIVATIVE gates {
    rates(cai)
    z' = (z_inf - z)/z_tau
}

PROCEDURE rates(cai) {
    : The floor keeps the power defined if calcium is driven to zero or below.
    z_inf = 1/(1 + (4.3e-4/max(cai, 1e-12))^4.8)
    z_tau = zTau
}
