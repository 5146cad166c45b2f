TITLE Transient (T-type) calcium current of the pyloric pacemaker neuron PD
: Reference: Soto-Trevino, Rabbah, Marder and Nadim (2005), J Neurophysiol 94:590-604.

NEURON {
    SUFFIX CaTPD
    USEION ca READ eca WRITE ica
    RANGE gbar
}

PARAMETER {
    gbar = 0 (S/cm2)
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
    ica = gbar*m^3*h*(v - eca)
}

DERIVATIVE gates {
    rates(v)
    m' = (m_inf - m)/m_tau
    h' = (h_inf - h)/h_tau
}

PROCEDURE rates(v) {
    m_inf = sigmoid((v + 25)/7.2)
    m_tau = 55 - 49.5*sigmoid((v + 58)/17)
    h_inf = sigmoid(-(v + 36)/7)
    h_tau = 350 - 300*sigmoid((v + 50)/16.9)
}
