TITLE Calcium-activated potassium current of the pyloric pacemaker neuron AB
: Reference: Soto-Trevino, Rabbah, Marder and Nadim (2005), J Neurophysiol 94:590-604.

NEURON {
    SUFFIX KCaAB
    NONSPECIFIC_CURRENT i
    USEION ca READ cai
    RANGE gbar, e
}

PARAMETER {
    gbar = 0 (S/cm2)
    e = -80 (mV)
}

STATE { m }

ASSIGNED {
    m_inf
    m_tau (ms)
}

INITIAL {
    rates(v, cai)
    m = m_inf
}

BREAKPOINT {
    SOLVE gates METHOD cnexp
    i = gbar*m^4*(v - e)
}

DERIVATIVE gates {
    rates(v, cai)
    m' = (m_inf - m)/m_tau
}

PROCEDURE rates(v, cai) {
    m_inf = cai/(cai + 0.03)*sigmoid((v + 51)/4)
    m_tau = 90.3 - 75.09*sigmoid((v + 46)/22.7)
}
