TITLE Adds a fixed amount of a diffusing species at each event
: An event adds alpha*weight attomoles (1 amol is 1 mM in 1 um3) to its control volume, as in inject_norm_concentration.
:
: Differs from Arbor: the amount does not depend on the control volume, where Arbor raises the concentration by
: alpha*weight*area/1000; and events that arrive in one step add up.

NEURON {
    POINT_PROCESS inject_norm_amount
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
