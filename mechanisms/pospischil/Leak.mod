TITLE Leak current of cortical and thalamic neurons
: Reference: Pospischil et al. (2008), Biol Cybern 99:427-441.

NEURON {
    SUFFIX Leak
    NONSPECIFIC_CURRENT i
    RANGE gbar, e
}

PARAMETER {
    gbar = 1e-4 (S/cm2)
    e = -70 (mV)
}

BREAKPOINT { i = gbar*(v - e) }
