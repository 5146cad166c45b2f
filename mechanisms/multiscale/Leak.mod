TITLE Leak whose conductance and reversal potential both vary with place
: Reference: Rall (1959), Exp Neurol 1:491-527.

NEURON {
    SUFFIX Leak
    NONSPECIFIC_CURRENT i
    RANGE g, e
}

PARAMETER {
    g = 0.0001 (S/cm2)
    e = -65 (mV)
}

BREAKPOINT { i = g*(v - e) }
