TITLE Synapse whose conductance jumps at each event and decays exponentially
: Reference: Roth and van Rossum (2009), Modeling synapses, in Computational Modeling Methods for Neuroscientists, MIT
: Press.

NEURON {
    POINT_PROCESS expsyn
    NONSPECIFIC_CURRENT i
    RANGE tau, e
}

PARAMETER {
    tau = 2 (ms)  : decay time
    e = 0 (mV)
}

STATE { g (uS) }

INITIAL { g = 0 }

BREAKPOINT {
    SOLVE closing METHOD cnexp
    i = g*(v - e)
}

DERIVATIVE closing { g' = -g/tau }

NET_RECEIVE(weight (uS)) { g = g + weight }
