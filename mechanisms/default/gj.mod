TITLE Gap junction of constant conductance
: Reference: Bennett (1966), Ann N Y Acad Sci 137:509-539.
:
: The connection's weight multiplies the current.

NEURON {
    JUNCTION_PROCESS gj
    NONSPECIFIC_CURRENT i
    RANGE g
}

PARAMETER {
    g = 1 (uS)
}

BREAKPOINT { i = g*(v - v_peer) }
