TITLE Slow graded cholinergic inhibitory synapse of the pyloric network
: Reference: Prinz, Bucher and Marder (2004), Nat Neurosci 7:1345-1352.
:
: It stands on the postsynaptic side; v_peer is the presynaptic voltage.

NEURON {
    JUNCTION_PROCESS Cholinergic
    NONSPECIFIC_CURRENT i
    RANGE gmax, e, vhalf, width, tau
}

PARAMETER {
    gmax = 0.001 (uS)
    e = -80 (mV)
    vhalf = -35 (mV)  : presynaptic voltage at half activation
    width = 5 (mV)    : of the activation curve
    tau = 100 (ms)    : decay time once release has stopped
}

STATE { s }

ASSIGNED {
    s_inf
    s_tau (ms)
}

INITIAL {
    rates(v_peer)
    s = s_inf
}

BREAKPOINT {
    SOLVE release METHOD cnexp
    i = gmax*s*(v - e)
}

DERIVATIVE release {
    rates(v_peer)
    s' = (s_inf - s)/s_tau
}

PROCEDURE rates(presynaptic) {
    s_inf = sigmoid((presynaptic - vhalf)/width)
    : This is tau*(1 - s_inf), in a form that rounding cannot make zero.
    s_tau = tau*sigmoid((vhalf - presynaptic)/width)
}
