TITLE Transient (A-type) potassium current of the pyloric pacemaker neuron PD
: Reference: Soto-Trevino, Rabbah, Marder and Nadim (2005), J Neurophysiol 94:590-604.
:
: xolotl has the exponent 3, as for AB.

NEURON {
    SUFFIX ACurrentPD
    NONSPECIFIC_CURRENT i
    RANGE gbar, e
}

PARAMETER {
    gbar = 0 (S/cm2)
    e = -80 (mV)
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
    i = gbar*m^4*h*(v - e)
}

DERIVATIVE gates {
    rates(v)
    m' = (m_inf - m)/m_tau
    h' = (h_inf - h)/h_tau
}

PROCEDURE rates(v) {
    m_inf = sigmoid((v + 27)/8.7)
    m_tau = 11.6 - 10.4*sigmoid((v + 32.9)/15.2)
    h_inf = sigmoid(-(v + 56.9)/4.9)
    h_tau = 38.6 - 29.2*sigmoid((v + 38.9)/26.5)
}
