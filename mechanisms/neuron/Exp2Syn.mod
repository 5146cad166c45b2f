TITLE Synapse whose conductance is the difference of two exponentials
: Reference: Carnevale and Hines (2006), The NEURON Book, Cambridge University Press.
:
: After a lone event the conductance peaks at the event's weight. The rise time is tau1, held between 1e-9 and 0.9999
: times tau2.

NEURON {
    POINT_PROCESS Exp2Syn
    NONSPECIFIC_CURRENT i
    RANGE tau1, tau2, e
}

PARAMETER {
    tau1 = 0.1 (ms) <1e-9, 1e9>  : rise time
    tau2 = 10 (ms) <1e-9, 1e9>   : decay time
    e = 0 (mV)
}

STATE {
    A (uS)
    B (uS)
}

ASSIGNED {
    v (mV)
    i (nA)
    g (uS)
}

INITIAL {
    A = 0
    B = 0
}

BREAKPOINT {
    SOLVE closing METHOD cnexp
    g = B - A
    i = g*(v - e)
}

DERIVATIVE closing {
    A' = -A/(ratio()*tau2)
    B' = -B/tau2
}

NET_RECEIVE(weight (uS)) {
    LOCAL jump
    jump = weight*ratio()^(ratio()/(ratio() - 1))/(1 - ratio())
    A = A + jump
    B = B + jump
}

FUNCTION ratio() { ratio = fmax(1e-9, fmin(0.9999, tau1/tau2)) }
