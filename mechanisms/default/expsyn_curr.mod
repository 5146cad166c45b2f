TITLE Current-based synapse with exponential decay
: Reference: Roth and van Rossum (2009), Modeling synapses, in Computational Modeling Methods for Neuroscientists, MIT
: Press.
:
: Each event whose weight is not negative adds w to g; the weight's size plays no part. The decay takes a backward Euler
: step, as in Arbor.

NEURON {
    POINT_PROCESS expsyn_curr
    NONSPECIFIC_CURRENT I
    RANGE w, tau, R_mem
}

PARAMETER {
    w = 4.20075 (mV)     : jump at an event
    tau = 5 (ms)         : decay time
    R_mem = 10 (megohm)  : turns g into a current
}

STATE { g (mV) }

INITIAL { g = 0 }

BREAKPOINT {
    SOLVE fading METHOD sparse
    I = -g/R_mem
}

DERIVATIVE fading { g' = -g/tau }

NET_RECEIVE(weight) {
    if (weight >= 0) { g = g + w }
}
