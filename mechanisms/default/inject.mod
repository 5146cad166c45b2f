TITLE Raises the concentration of a diffusing species at each event
: An event raises the concentration in its control volume by alpha*weight, whatever the size of that volume. To add a
: fixed amount, use inject_norm_amount.
:
: Differs from Arbor: events that arrive in one step add up, where Arbor keeps only the last.

NEURON {
    POINT_PROCESS inject
    USEION x WRITE xd
    RANGE alpha
}

PARAMETER {
    alpha = 200 (mM)  : rise for a weight of 1
}

ASSIGNED {
    beta (mM)  : rise at the latest event
}

NET_RECEIVE(weight) {
    beta = alpha*weight
    xd = xd + beta
}
