TITLE Delayed-rectifier potassium current of a stomatogastric neuron
: Reference: Liu, Golowasch, Marder and Abbott (1998), J Neurosci 18:2309-2320.

NEURON {
    SUFFIX Kd
    NONSPECIFIC_CURRENT i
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
    rates(v)
    m = m_inf
}

BREAKPOINT {
    SOLVE gates METHOD cnexp
    i = gbar*m^4*(v - e)
}

DERIVATIVE gates {
    rates(v)
    m' = (m_inf - m)/m_tau
}

PROCEDURE rates(v) {
    m_inf = sigmoid((v + 12.3)/11.8)
    m_tau = 7.2 - 6.4*sigmoid((v + 28.3)/19.2)
}
