TITLE Electrical synapse (gap junction) of constant conductance
: Reference: Bennett (1966), Ann N Y Acad Sci 137:509-539.
:
: It passes current on its own side alone. A junction that conserves charge has one on each side.

NEURON {
    JUNCTION_PROCESS Electrical
    NONSPECIFIC_CURRENT i
    RANGE gmax
}

PARAMETER {
    gmax = 0.001 (uS)
}

BREAKPOINT { i = gmax*(v - v_peer) }
