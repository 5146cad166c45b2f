TITLE Calcium-activated potassium current of a stomatogastric neuron
: Reference: Liu, Golowasch, Marder and Abbott (1998), J Neurosci 18:2309-2320.

NEURON {
    SUFFIX KCa
    NONSPECIFIC_CURRENT i
    USEION ca READ cai
    RANGE gbar, e
}

PARAMETER {
    gbar = 0 (S/cm2)
    e = -80 (mV)
}

STATE { m }

ASSIGNED {
    m_inf
    m_tau (ms)
}

INITIAL {
    rates(v, cai)
    m = m_inf
}

BREAKPOINT {
    SOLVE gates METHOD cnexp
    i = gbar*m^4*(v - e)
}

DERIVATIVE gates {
    rates(v, cai)
    m' = (m_inf - m)/m_tau
}

PROCEDURE rates(v, cai) {
    m_inf = cai/(cai + 0.003)*sigmoid((v + 28.3)/12.6)
    m_tau = 90.3 - 75.1*sigmoid((v + 46)/22.7)
}
