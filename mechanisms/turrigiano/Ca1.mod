TITLE Transient calcium current of a cultured stomatogastric neuron
: Reference: Turrigiano, LeMasson and Marder (1995), J Neurosci 15:3640-3652.

NEURON {
    SUFFIX Ca1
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
    m_inf = sigmoid((v + 27.1)/7.18)
    m_tau = 21.7 - 21.3*sigmoid((v + 68.1)/20.5)
    h_inf = sigmoid(-(v + 30.1)/5.5)
    h_tau = 105 - 89.8*sigmoid((v + 55)/16.9)
}
