TITLE Persistent sodium current of the pyloric pacemaker neurons AB and PD
: Reference: Soto-Trevino, Rabbah, Marder and Nadim (2005), J Neurophysiol 94:590-604.

NEURON {
    SUFFIX NaP
    NONSPECIFIC_CURRENT i
    RANGE gbar, e
}

PARAMETER {
    gbar = 0 (S/cm2)
    e = 50 (mV)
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
    m_inf = sigmoid((v + 26.8)/8.2)
    m_tau = 19.8 - 10.7*sigmoid((v + 26.5)/8.6)
    h_inf = sigmoid(-(v + 48.5)/4.8)
    h_tau = 666 - 379*sigmoid((v + 33.6)/11.7)
}
