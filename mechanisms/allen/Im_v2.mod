TITLE Muscarinic (M) potassium current with hippocampal kinetics
: Reference: Vervaeke, Gu, Agdestein, Hu and Storm (2006), J Physiol 576:235-256.
: Reference: Gouwens et al. (2018), Nat Commun 9:710.

NEURON {
    SUFFIX Im_v2
    USEION k READ ek WRITE ik
    RANGE gbar
}

PARAMETER {
    gbar = 1e-5 (S/cm2)
    celsius (degC)
}

STATE { m }

ASSIGNED {
    qt  : temperature factor
    m_inf
    m_tau (ms)
}

INITIAL {
    rates(v)
    m = m_inf
}

BREAKPOINT {
    SOLVE gates METHOD cnexp
    ik = gbar*m*(v - ek)
}

DERIVATIVE gates {
    rates(v)
    m' = (m_inf - m)/m_tau
}

PROCEDURE rates(v) {
    LOCAL energy, opening, closing
    energy = 6*(v + 48)/26.12
    opening = 0.007*exp(0.4*energy)
    closing = 0.007*exp(-0.6*energy)
    qt = 2.3^((celsius - 30)/10)
    m_inf = opening/(opening + closing)
    m_tau = (15 + 1/(opening + closing))/qt
}
