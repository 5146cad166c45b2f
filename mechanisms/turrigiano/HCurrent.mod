TITLE Hyperpolarisation-activated cation (h) current of a cultured stomatogastric neuron
: Reference: Turrigiano, LeMasson and Marder (1995), J Neurosci 15:3640-3652.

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
    m_inf = sigmoid(-(v + 78.3)/6.5)
    m_tau = 272 + 1499*sigmoid((v + 42.2)/8.73)
}
