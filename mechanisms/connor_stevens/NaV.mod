TITLE Fast sodium current of the Connor-Stevens crab axon
: Reference: Connor, Walter and McKown (1977), Biophys J 18:81-102.
: Reference: Dayan and Abbott (2001), Theoretical Neuroscience, MIT Press, chapter 6.

NEURON {
    SUFFIX NaV
    NONSPECIFIC_CURRENT i
    RANGE gbar, e
}

PARAMETER {
    gbar = 0.12 (S/cm2)
    e = 55 (mV)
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
    m_alpha = 3.8*exprelr(-0.1*(v + 29.7))
    m_beta = 15.2*exp(-0.0556*(v + 54.7))
    h_alpha = 0.266*exp(-0.05*(v + 48))
    h_beta = 3.8*sigmoid(0.1*(v + 18))
}
