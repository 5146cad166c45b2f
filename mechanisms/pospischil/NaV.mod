TITLE Fast sodium current of cortical and thalamic neurons
: Reference: Pospischil et al. (2008), Biol Cybern 99:427-441.
:
: The rates are those at 36 degC, whatever the temperature of the cell.

NEURON {
    SUFFIX NaV
    NONSPECIFIC_CURRENT i
    RANGE gbar, e, vt
}

PARAMETER {
    gbar = 0.05 (S/cm2)
    e = 50 (mV)
    vt = -55 (mV)  : shifts every curve, and so the spike threshold
}

STATE { m h }

ASSIGNED {
    m_alpha (/ms)
    m_beta (/ms)
    h_alpha (/ms)
    h_beta (/ms)
}

INITIAL {
    rates(v)
    m = m_alpha/(m_alpha + m_beta)
    h = h_alpha/(h_alpha + h_beta)
}

BREAKPOINT {
    SOLVE gates METHOD cnexp
    i = gbar*m^3*h*(v - e)
}

DERIVATIVE gates {
    rates(v)
    m' = m_alpha*(1 - m) - m_beta*m
    h' = h_alpha*(1 - h) - h_beta*h
}

PROCEDURE rates(v) {
    m_alpha = 0.32*4*exprelr(-(v - vt - 13)/4)
    m_beta = 0.28*5*exprelr((v - vt - 40)/5)
    h_alpha = 0.128*exp(-(v - vt - 17)/18)
    h_beta = 4*sigmoid((v - vt - 40)/5)
}
