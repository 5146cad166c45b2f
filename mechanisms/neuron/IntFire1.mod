TITLE Leaky integrate-and-fire cell, computed from event to event
: Reference: Carnevale and Hines (2006), The NEURON Book, Cambridge University Press.
:
: An event adds its weight to m, which decays towards 0. Above 1 the cell fires and ignores events for `refrac`; m reads
: 2 meanwhile, and 0 afterwards.

NEURON {
    ARTIFICIAL_CELL IntFire1
    RANGE tau, refrac
}

PARAMETER {
    tau = 10 (ms)    : decay time
    refrac = 5 (ms)  : refractory period
}

ASSIGNED {
    t (ms)
    m            : as of the latest event
    latest (ms)  : the time of that event
    refractory
}

INITIAL { recover() }

NET_RECEIVE(weight) {
    if (flag == 1) {
        recover()
    } else if (!refractory) {
        m = weight + m*exp((latest - t)/tau)
        latest = t
        if (m > 1) { fire() }
    }
}

PROCEDURE fire() {
    net_event(t)
    m = 2
    refractory = 1
    net_send(refrac, 1)
}

PROCEDURE recover() {
    m = 0
    latest = t
    refractory = 0
}
