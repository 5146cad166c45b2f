TITLE Slow calcium current of the pyloric pacemaker neurons AB and PD
: Reference: Soto-Trevino, Rabbah, Marder and Nadim (2005), J Neurophysiol 94:590-604.

NEURON {
    SUFFIX CaS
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
    m_inf = sigmoid((v + 22)/8.5)
    m_tau = 16 - 13.1*sigmoid((v + 25.1)/26.4)
}
