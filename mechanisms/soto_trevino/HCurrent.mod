TITLE Hyperpolarisation-activated cation (h) current of the pyloric pacemaker neurons AB and PD
: Reference: Soto-Trevino, Rabbah, Marder and Nadim (2005), J Neurophysiol 94:590-604.

NEURON {
    SUFFIX HCurrent
    NONSPECIFIC_CURRENT i
    RANGE gbar, e
}

PARAMETER {
    gbar = 0 (S/cm2)
    e = -20 (mV)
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
    i = gbar*m*(v - e)
}

DERIVATIVE gates {
    rates(v)
    m' = (m_inf - m)/m_tau
}

PROCEDURE rates(v) {
    m_inf = sigmoid(-(v + 70)/6)
    m_tau = 272 + 1499*sigmoid((v + 42.2)/8.73)
}
