TITLE Raises a concentration by a fixed amount over the local volume at each event
: An event adds alpha*weight attomoles (1 amol is 1 mM in 1 um3) to its control volume, as in inject_norm_amount.
:
: Differs from Arbor: the amount does not depend on the control volume, where Arbor raises the concentration by
: alpha*weight*4/(1000*diam); and events that arrive in one step add up.

NEURON {
    POINT_PROCESS inject_norm_concentration
    USEION x WRITE xd
    RANGE alpha
}

PARAMETER {
    alpha = 200 (mM um3)  : amount for a weight of 1
    area (um2)
    diam (um)
}

ASSIGNED {
    beta (mM um3)  : amount of the latest event
    volume (um3)   : of the control volume
}

INITIAL { measure() }

NET_RECEIVE(weight) {
    measure()
    beta = alpha*weight
    xd = xd + beta/volume
}

PROCEDURE measure() { volume = area*diam/4 }
