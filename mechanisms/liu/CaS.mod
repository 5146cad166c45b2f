TITLE Slow calcium current of a stomatogastric neuron
: Reference: Liu, Golowasch, Marder and Abbott (1998), J Neurosci 18:2309-2320.

NEURON {
    SUFFIX CaS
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
    m_inf = sigmoid((v + 33)/8.1)
    m_tau = 1.4 + 7/(exp((v + 27)/10) + exp(-(v + 70)/13))
    h_inf = sigmoid(-(v + 60)/6.2)
    h_tau = 60 + 150/(exp((v + 55)/9) + exp(-(v + 65)/16))
}
