TITLE Slowly inactivating A-type potassium current of a cultured stomatogastric neuron
: Reference: Turrigiano, LeMasson and Marder (1995), J Neurosci 15:3640-3652.

NEURON {
    SUFFIX ASlow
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
    i = gbar*m^3*h*(v - e)
}

DERIVATIVE gates {
    rates(v)
    m' = (m_inf - m)/m_tau
    h' = (h_inf - h)/h_tau
}

PROCEDURE rates(v) {
    m_inf = sigmoid((v + 24.3)/9.4)
    m_tau = 13.3 - 9*sigmoid((v + 50.3)/11.8)
    h_inf = sigmoid(-(v + 61.3)/6.6)
    h_tau = 9821 - 9269*sigmoid((v + 69.9)/4.6)
}
