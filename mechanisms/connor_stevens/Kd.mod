TITLE Delayed-rectifier potassium current of the Connor-Stevens crab axon
: Reference: Connor, Walter and McKown (1977), Biophys J 18:81-102.
: Reference: Dayan and Abbott (2001), Theoretical Neuroscience, MIT Press, chapter 6.

NEURON {
    SUFFIX Kd
    NONSPECIFIC_CURRENT i
    RANGE gbar, e
}

PARAMETER {
    gbar = 0.02 (S/cm2)
    e = -72 (mV)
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
    m_alpha = 0.2*exprelr(-0.1*(v + 45.7))
    m_beta = 0.25*exp(-0.0125*(v + 55.7))
}
