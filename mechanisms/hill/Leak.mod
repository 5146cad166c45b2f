TITLE Leak current of the leech heartbeat interneuron
: Reference: Hill, Lu, Masino, Olsen and Calabrese (2001), J Comput Neurosci 10:281-302.
:
: gbar is the paper's 8 nS on a cell of 0.5 nF at 1 uF/cm2.

NEURON {
    SUFFIX Leak
    NONSPECIFIC_CURRENT i
    RANGE gbar, e
}

PARAMETER {
    gbar = 1.6e-5 (S/cm2)
    e = -60 (mV)
}

BREAKPOINT { i = gbar*(v - e) }
