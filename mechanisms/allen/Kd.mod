TITLE Slowly inactivating D-type (Kv1) potassium current
: Reference: Foust, Yu, Popovic, Zecevic and McCormick (2011), J Neurosci 31:15490-15498.
: Reference: Gouwens et al. (2018), Nat Commun 9:710.

NEURON {
    SUFFIX Kd
    USEION k READ ek WRITE ik
    RANGE gbar
}

PARAMETER {
    gbar = 1e-5 (S/cm2)
}

STATE { m h }

ASSIGNED {
    m_inf
    m_tau (ms)
    h_inf
    h_tau (ms)
}

INITIAL {
    rates(v)
    m = m_inf
    h = h_inf
}

BREAKPOINT {
    SOLVE gates METHOD cnexp
    ik = gbar*m*h*(v - ek)
}

DERIVATIVE gates {
    rates(v)
    m' = (m_inf - m)/m_tau
    h' = (h_inf - h)/h_tau
}

PROCEDURE rates(v) {
    m_inf = sigmoid((v + 43)/8)
    m_tau = 1
    h_inf = sigmoid(-(v + 67)/7.3)
    h_tau = 1500
}
