TITLE Synapse whose conductance jumps at each event and decays exponentially
: Reference: Carnevale and Hines (2006), The NEURON Book, Cambridge University Press.

NEURON {
    POINT_PROCESS ExpSyn
    NONSPECIFIC_CURRENT i
    RANGE tau, e
}

PARAMETER {
    tau = 0.1 (ms) <1e-9, 1e9>  : decay time
    e = 0 (mV)
}

STATE { g (uS) }

ASSIGNED {
    v (mV)
    i (nA)
}

INITIAL { g = 0 }

BREAKPOINT {
    SOLVE closing METHOD cnexp
    i = g*(v - e)
}

DERIVATIVE closing { g' = -g/tau }

NET_RECEIVE(weight (uS)) { g = g + weight }
