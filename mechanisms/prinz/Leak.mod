TITLE Leak current of a stomatogastric neuron
: Reference: Prinz, Billimoria and Marder (2003), J Neurophysiol 90:3998-4015.

NEURON {
    SUFFIX Leak
    NONSPECIFIC_CURRENT i
    RANGE gbar, e
}

PARAMETER {
    gbar = 0 (S/cm2)
    e = -50 (mV)
}

BREAKPOINT { i = gbar*(v - e) }
