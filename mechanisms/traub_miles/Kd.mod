TITLE Delayed-rectifier potassium current of a hippocampal pyramidal cell
: Reference: Traub and Miles (1991), Neuronal Networks of the Hippocampus, Cambridge University Press.
: Reference: Ermentrout and Kopell (1998), PNAS 95:1259-1264.

NEURON {
    SUFFIX Kd
    NONSPECIFIC_CURRENT i
    RANGE gbar, e, vt
}

PARAMETER {
    gbar = 0.08 (S/cm2)
    e = -100 (mV)
    vt = -67 (mV)  : shifts every curve, and so the spike threshold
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
    m_alpha = 0.032*5*exprelr(-(v - vt - 15)/5)
    m_beta = 0.5*exp(-(v - vt - 10)/40)
}
