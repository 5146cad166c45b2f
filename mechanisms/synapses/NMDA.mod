TITLE Slow excitatory NMDA synapse with magnesium block
: Reference: Destexhe, Mainen and Sejnowski (1998), Kinetic models of synaptic transmission, in Methods in Neuronal
: Modeling, 2nd ed., MIT Press.
: Reference: Jahr and Stevens (1990), J Neurosci 10:3178-3182.
:
: An event releases a square pulse of transmitter, of concentration weight*transmitter: the usual weight is 1, and gmax
: sets the strength. The receptors saturate, so give each presynaptic cell a synapse of its own.

NEURON {
    POINT_PROCESS NMDA
    NONSPECIFIC_CURRENT i
    RANGE gmax, e, alpha, beta, transmitter, duration, mg
}

PARAMETER {
    gmax = 0.001 (uS)
    e = 0 (mV)
    alpha = 0.072 (/ms/mM)  : binding
    beta = 0.0066 (/ms)     : unbinding
    transmitter = 1 (mM)
    duration = 1 (ms)       : of a pulse
    mg = 1 (mM)             : external magnesium
}

STATE {
    s  : fraction of receptors open
}

ASSIGNED {
    g (uS)
    level (mM)  : of the latest pulse
    onset (ms)  : when it starts
    until (ms)  : when it ends
}

INITIAL { s = 0 }

BREAKPOINT {
    SOLVE binding METHOD cnexp
    g = gmax*s/(1 + mg/3.57*exp(-0.062*v))
    i = g*(v - e)
}

DERIVATIVE binding { s' = alpha*cleft()*(1 - s) - beta*s }

NET_RECEIVE(weight) {
    if (t > until) { onset = t }
    until = t + duration
    level = weight*transmitter
}

: The mean concentration over the step that ends now, so that a pulse's dose does not depend on the step.
FUNCTION cleft() (mM) { cleft = level*relu(min(until, t) - max(onset, t - dt))/dt }
