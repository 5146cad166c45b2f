TITLE Hyperpolarisation-activated cation (HCN, h) current
: Reference: Kole, Hallermann and Stuart (2006), J Neurosci 26:1677-1687.
: Reference: Gouwens et al. (2018), Nat Commun 9:710.

NEURON {
    SUFFIX Ih
    NONSPECIFIC_CURRENT ihcn
    RANGE gbar
    GLOBAL ehcn
}

PARAMETER {
    gbar = 1e-5 (S/cm2)
    ehcn = -45 (mV)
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
    ihcn = gbar*m*(v - ehcn)
}

DERIVATIVE gates {
    rates(v)
    m' = m_alpha*(1 - m) - m_beta*m
}

PROCEDURE rates(v) {
    m_alpha = 0.00643*11.9*exprelr((v + 154.9)/11.9)
    m_beta = 0.193*exp(v/33.1)
}
