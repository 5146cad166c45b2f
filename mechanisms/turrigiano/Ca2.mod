TITLE Sustained calcium current of a cultured stomatogastric neuron
: Reference: Turrigiano, LeMasson and Marder (1995), J Neurosci 15:3640-3652.
:
: The exponent 3 is that of soto_trevino.CaS, which reuses these kinetics. xolotl has 1.

NEURON {
    SUFFIX Ca2
    USEION ca READ eca WRITE ica
    RANGE gbar
}

PARAMETER {
    gbar = 0 (S/cm2)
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
    ica = gbar*m^3*(v - eca)
}

DERIVATIVE gates {
    rates(v)
    m' = (m_inf - m)/m_tau
}

PROCEDURE rates(v) {
    m_inf = sigmoid((v + 21.6)/8.5)
    m_tau = 16 - 13.1*sigmoid((v + 25.1)/26.4)
}
