TITLE GABA-A synapse between interneurons, opened by the presynaptic spike
: Reference: Wang and Buzsaki (1996), J Neurosci 16:6402-6413.
:
: It stands on the postsynaptic side; v_peer is the presynaptic voltage.

NEURON {
    JUNCTION_PROCESS GABAA
    NONSPECIFIC_CURRENT i
    RANGE gmax, e, alpha, beta, vhalf
}

PARAMETER {
    gmax = 0.001 (uS)
    e = -75 (mV)
    alpha = 12 (/ms)  : opening at full release
    beta = 0.1 (/ms)  : closing
    vhalf = 0 (mV)    : presynaptic voltage at half release
}

STATE { s }

INITIAL { s = opening(v_peer)/(opening(v_peer) + beta) }

BREAKPOINT {
    SOLVE binding METHOD cnexp
    i = gmax*s*(v - e)
}

DERIVATIVE binding { s' = opening(v_peer)*(1 - s) - beta*s }

FUNCTION opening(presynaptic) { opening = alpha*sigmoid((presynaptic - vhalf)/2) }
