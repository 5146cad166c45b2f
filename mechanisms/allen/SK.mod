TITLE Small-conductance calcium-activated (SK) potassium current
: Reference: Koehler et al. (1996), Science 273:1709-1714.
: Reference: Gouwens et al. (2018), Nat Commun 9:710.

NEURON {
    SUFFIX SK
    USEION k READ ek WRITE ik
    USEION ca READ cai
    RANGE gbar
    GLOBAL zTau
}

PARAMETER {
    gbar = 1e-6 (S/cm2)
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
    ik = gbar*z*(v - ek)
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
