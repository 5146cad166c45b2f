TITLE First-order removal of a diffusing species
: Despite its name, tau is a rate: the concentration falls as exp(-tau*t).

NEURON {
    SUFFIX decay
    USEION x WRITE xd
    RANGE tau
}

PARAMETER {
    tau = 5 (/ms)
}

BREAKPOINT { SOLVE removal METHOD cnexp }

DERIVATIVE removal { xd' = -tau*xd }
