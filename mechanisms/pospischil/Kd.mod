TITLE Delayed-rectifier potassium current of cortical and thalamic neurons
: Reference: Pospischil et al. (2008), Biol Cybern 99:427-441.
:
: The rates are those at 36 degC, whatever the temperature of the cell.

NEURON {
    SUFFIX Kd
    NONSPECIFIC_CURRENT i
    RANGE gbar, e, vt
}

PARAMETER {
    gbar = 0.005 (S/cm2)
    e = -90 (mV)
    vt = -55 (mV)  : shifts every curve, and so the spike threshold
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
