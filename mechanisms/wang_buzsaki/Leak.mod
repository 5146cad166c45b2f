TITLE Leak current of a fast-spiking hippocampal interneuron
: Reference: Wang and Buzsaki (1996), J Neurosci 16:6402-6413.

NEURON {
    SUFFIX Leak
    NONSPECIFIC_CURRENT i
    RANGE gbar, e
}

PARAMETER {
    gbar = 1e-4 (S/cm2)
    e = -65 (mV)
}

BREAKPOINT { i = gbar*(v - e) }
