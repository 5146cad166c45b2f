TITLE Passive leak current
: Reference: Rall (1959), Exp Neurol 1:491-527.

NEURON {
    SUFFIX pas
    NONSPECIFIC_CURRENT i
    RANGE g
    GLOBAL e
}

PARAMETER {
    g = 0.001 (S/cm2)
    e = -70 (mV)
}

BREAKPOINT { i = g*(v - e) }
