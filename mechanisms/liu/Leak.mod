TITLE Leak current of a stomatogastric neuron
: Reference: Liu, Golowasch, Marder and Abbott (1998), J Neurosci 18:2309-2320.
:
: At 1 uF/cm2, the paper's 1 uS/nF is 0.001 S/cm2.

NEURON {
    SUFFIX Leak
    NONSPECIFIC_CURRENT i
    RANGE gbar, e
}

PARAMETER {
    gbar = 1e-5 (S/cm2)
    e = -50 (mV)
}

BREAKPOINT { i = gbar*(v - e) }
