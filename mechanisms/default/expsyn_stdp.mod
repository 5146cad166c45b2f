TITLE Exponential synapse with spike-timing-dependent plasticity
: Reference: Song, Miller and Abbott (2000), Nat Neurosci 3:919-926.
:
: Spikes on each side leave a decaying trace. A spike on one side adds the other side's trace to weight_plastic, which
: is added to the weight of later events.

NEURON {
    POINT_PROCESS expsyn_stdp
    NONSPECIFIC_CURRENT i
    RANGE tau, e, max_weight, Apre, taupre, Apost, taupost
}

PARAMETER {
    tau = 2 (ms)          : decay time of the conductance
    e = 0 (mV)
    max_weight = 10 (uS)  : ceiling of the conductance
    Apre = 0.01 (uS)      : jump of the presynaptic trace
    taupre = 10 (ms)      : its decay time
    Apost = -0.01 (uS)    : jump of the postsynaptic trace
    taupost = 10 (ms)     : its decay time
}

STATE {
    g (uS)
    apre (uS)
    apost (uS)
    weight_plastic (uS)
}

INITIAL {
    g = 0
    apre = 0
    apost = 0
    weight_plastic = 0
}

BREAKPOINT {
    SOLVE fading METHOD cnexp
    i = g*(v - e)
}

DERIVATIVE fading {
    g' = -g/tau
    apre' = -apre/taupre
    apost' = -apost/taupost
}

NET_RECEIVE(weight (uS)) {
    g = relu(min(max_weight, g + weight + weight_plastic))
    weight_plastic = weight_plastic + apost
    apre = apre + Apre
}

POST_EVENT(since_spike) {
    weight_plastic = weight_plastic + apre
    apost = apost + Apost
}
