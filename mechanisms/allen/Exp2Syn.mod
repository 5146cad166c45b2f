TITLE Synapse whose conductance is the difference of two exponentials
: Reference: Roth and van Rossum (2009), Modeling synapses, in Computational Modeling Methods for Neuroscientists, MIT
: Press.
:
: The conductance is B - A. After a lone event it peaks at the event's weight.
:
: Differs from Arbor: equal time constants give the limit, an alpha function, where Arbor gives NaN.

NEURON {
    POINT_PROCESS Exp2Syn
    NONSPECIFIC_CURRENT i
    RANGE tau1, tau2, erev
}

PARAMETER {
    tau1 = 0.1 (ms) <1e-9, 1e9>  : rise time
    tau2 = 10 (ms) <1e-9, 1e9>   : decay time
    erev = 0 (mV)
}

STATE {
    A (uS)
    B (uS)
}

ASSIGNED {
    rise (ms)  : tau1, kept apart from tau2
    factor     : scales the peak to 1
}

INITIAL {
    shape()
    A = 0
    B = 0
}

BREAKPOINT {
    SOLVE closing METHOD cnexp
    i = (B - A)*(v - erev)
}

DERIVATIVE closing {
    shape()
    A' = -A/rise
    B' = -B/tau2
}

NET_RECEIVE(weight (uS)) {
    shape()
    A = A + factor*weight
    B = B + factor*weight
}

PROCEDURE shape() {
    LOCAL ratio
    rise = tau1
    if (fabs(tau2 - tau1) < 1e-6*tau2) { rise = (1 - 1e-6)*tau2 }
    ratio = rise/tau2
    factor = ratio^(ratio/(ratio - 1))/(1 - ratio)
}
