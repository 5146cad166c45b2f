TITLE Transient (A-type) potassium current of the Connor-Stevens crab axon
: Reference: Connor, Walter and McKown (1977), Biophys J 18:81-102.
: Reference: Dayan and Abbott (2001), Theoretical Neuroscience, MIT Press, chapter 6.

NEURON {
    SUFFIX ACurrent
    NONSPECIFIC_CURRENT i
    RANGE gbar, e
}

PARAMETER {
    gbar = 0.0477 (S/cm2)
    e = -75 (mV)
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
    i = gbar*m^3*h*(v - e)
}

DERIVATIVE gates {
    rates(v)
    m' = (m_inf - m)/m_tau
    h' = (h_inf - h)/h_tau
}

PROCEDURE rates(v) {
    m_inf = (0.0761*exp(0.0314*(v + 94.22))*sigmoid(-0.0346*(v + 1.17)))^(1/3)
    m_tau = 0.3632 + 1.158*sigmoid(-0.0497*(v + 55.96))
    h_inf = sigmoid(-0.0688*(v + 53.3))^4
    h_tau = 1.24 + 2.678*sigmoid(-0.0624*(v + 50))
}
