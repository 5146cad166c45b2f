TITLE Conductance that follows one alpha function from a set time
: Reference: Rall (1967), J Neurophysiol 30:1138-1168.
:
: It peaks at gmax, a time tau after the onset, and is cut off at 10 tau. It takes no events.

NEURON {
    POINT_PROCESS AlphaSynapse
    NONSPECIFIC_CURRENT i
    RANGE onset, tau, gmax, e
}

PARAMETER {
    onset = 0 (ms)
    tau = 0.1 (ms) <1e-3, 1e6>
    gmax = 0 (uS) <0, 1e9>
    e = 0 (mV)
}

ASSIGNED {
    v (mV)
    i (nA)
    g (uS)
}

BREAKPOINT {
    LOCAL age
    age = (t - onset)/tau
    g = 0
    if (0 <= age && age <= 10) { g = gmax*age*exp(1 - age) }
    i = g*(v - e)
}
