TITLE Hyperpolarisation-activated cation (h) current of a stomatogastric neuron
: Reference: Prinz, Billimoria and Marder (2003), J Neurophysiol 90:3998-4015.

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
    m_inf = sigmoid(-(v + 75)/5.5)
    m_tau = 2/(exp(-(v + 169.7)/11.6) + exp((v - 26.7)/14.3))
}
