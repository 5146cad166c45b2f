TITLE Slow inhibitory GABA-B synapse, acting through a G protein
: Reference: Destexhe, Bal, McCormick and Sejnowski (1996), J Neurophysiol 76:2049-2070.
:
: Four G proteins must bind to open a channel, so a burst has a large effect and a lone spike almost none.
:
: An event releases a square pulse of transmitter, of concentration weight*transmitter: the usual weight is 1, and gmax
: sets the strength. The receptors saturate, so give each presynaptic cell a synapse of its own.

NEURON {
    POINT_PROCESS GABAB
    NONSPECIFIC_CURRENT i
    RANGE gmax, e, k1, k2, k3, k4, kd, transmitter, duration
}

PARAMETER {
    gmax = 0.001 (uS)
    e = -95 (mV)
    k1 = 0.52 (/ms/mM)   : binding
    k2 = 0.0013 (/ms)    : unbinding
    k3 = 0.098 (/ms)     : production of the G protein
    k4 = 0.033 (/ms)     : its removal
    kd = 100             : the fourth power of the G protein at half activation
    transmitter = 0.5 (mM)
    duration = 0.3 (ms)  : of a pulse
}

STATE {
    r        : fraction of receptors bound
    protein  : active G protein
}

ASSIGNED {
    g (uS)
    level (mM)  : of the latest pulse
    onset (ms)  : when it starts
    until (ms)  : when it ends
}

INITIAL {
    r = 0
    protein = 0
}

BREAKPOINT {
    SOLVE cascade METHOD cnexp
    g = gmax*protein^4/(protein^4 + kd)
    i = g*(v - e)
}

DERIVATIVE cascade {
    r' = k1*cleft()*(1 - r) - k2*r
    protein' = k3*r - k4*protein
}

NET_RECEIVE(weight) {
    if (t > until) { onset = t }
    until = t + duration
    level = weight*transmitter
}

: The mean concentration over the step that ends now, so that a pulse's dose does not depend on the step.
FUNCTION cleft() (mM) { cleft = level*relu(min(until, t) - max(onset, t - dt))/dt }
