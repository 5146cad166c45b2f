TITLE Exponential synapse with short-term depression and facilitation
: Reference: Tsodyks and Markram (1997), PNAS 94:719-723.
: Reference: Markram, Wang and Tsodyks (1998), PNAS 95:5323-5328.
:
: An event uses the fraction u of the resources x, and adds weight*gmax*u*x to the conductance: the usual weight is 1.
: Give each presynaptic cell a synapse of its own.

NEURON {
    POINT_PROCESS TsodyksMarkram
    NONSPECIFIC_CURRENT i
    RANGE gmax, e, tau, U, tau_rec, tau_facil
}

PARAMETER {
    gmax = 0.001 (uS)
    e = 0 (mV)
    tau = 3 (ms)        : decay time of the conductance
    U = 0.5 <0, 1>      : fraction that a lone event uses
    tau_rec = 800 (ms)  : recovery from depression; 0 for no depression
    tau_facil = 0 (ms)  : decay of facilitation; 0 for no facilitation
}

STATE { g (uS) }

ASSIGNED {
    x            : resources left by the latest event
    u            : fraction that it used
    latest (ms)  : its time
}

INITIAL {
    g = 0
    x = 1
    u = 0
    latest = t
}

BREAKPOINT {
    SOLVE closing METHOD cnexp
    i = g*(v - e)
}

DERIVATIVE closing { g' = -g/tau }

NET_RECEIVE(weight) {
    x = 1 - (1 - x)*remaining(tau_rec)
    u = U + (1 - U)*u*remaining(tau_facil)
    g = g + weight*gmax*u*x
    x = (1 - u)*x
    latest = t
}

FUNCTION remaining(lifetime (ms)) {
    if (lifetime > 0) {
        remaining = exp((latest - t)/lifetime)
    } else {
        remaining = 0
    }
}
