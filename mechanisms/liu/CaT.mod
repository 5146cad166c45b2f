TITLE Transient (T-type) calcium current of a stomatogastric neuron
: Reference: Liu, Golowasch, Marder and Abbott (1998), J Neurosci 18:2309-2320.

NEURON {
    SUFFIX CaT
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
    m_inf = sigmoid((v + 27.1)/7.2)
    m_tau = 21.7 - 21.3*sigmoid((v + 68.1)/20.5)
    h_inf = sigmoid(-(v + 32.1)/5.5)
    h_tau = 105 - 89.8*sigmoid((v + 55)/16.9)
}
