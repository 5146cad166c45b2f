TITLE Delayed-rectifier potassium current of a fast-spiking hippocampal interneuron
: Reference: Wang and Buzsaki (1996), J Neurosci 16:6402-6413.

NEURON {
    SUFFIX Kd
    NONSPECIFIC_CURRENT i
    RANGE gbar, e, phi
}

PARAMETER {
    gbar = 0.009 (S/cm2)
    e = -90 (mV)
    phi = 5  : speeds up the gate
}

STATE { m }

ASSIGNED {
    m_alpha (/ms)
    m_beta (/ms)
}

INITIAL {
    rates(v)
    m = m_alpha/(m_alpha + m_beta)
}

BREAKPOINT {
    SOLVE gates METHOD cnexp
    i = gbar*m^4*(v - e)
}

DERIVATIVE gates {
    rates(v)
    m' = m_alpha*(1 - m) - m_beta*m
}

PROCEDURE rates(v) {
    m_alpha = phi*0.1*exprelr(-(v + 34)/10)
    m_beta = phi*0.125*exp(-(v + 44)/80)
}
