TITLE Fast non-inactivating (Kv3.1) potassium current
: Reference: Rettig et al. (1992), EMBO J 11:2473-2486.
: Reference: Gouwens et al. (2018), Nat Commun 9:710.

NEURON {
    SUFFIX Kv3_1
    USEION k READ ek WRITE ik
    RANGE gbar
    GLOBAL vshift
}

PARAMETER {
    gbar = 1e-5 (S/cm2)
    vshift = 0 (mV)  : shifts every curve
}

STATE { m }

ASSIGNED {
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
    m_inf = sigmoid((v - vshift - 18.7)/9.7)
    m_tau = 4*sigmoid((v - vshift + 46.56)/44.14)
}
