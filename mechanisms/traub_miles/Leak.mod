TITLE Leak current of a hippocampal pyramidal cell
: Reference: Traub and Miles (1991), Neuronal Networks of the Hippocampus, Cambridge University Press.
: Reference: Ermentrout and Kopell (1998), PNAS 95:1259-1264.

NEURON {
    SUFFIX Leak
    NONSPECIFIC_CURRENT i
    RANGE gbar, e
}

PARAMETER {
    gbar = 1e-4 (S/cm2)
    e = -67 (mV)
}

BREAKPOINT { i = gbar*(v - e) }
