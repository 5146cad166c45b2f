TITLE GABA receptor with a conductance of two exponentials
: Reference: The MOOSE manual, section 5.1.4, the prototypes of Rdesigneur.
:
: An event of weight 1 gives a peak conductance of gmax. The two time constants may be equal.

NEURON {
    POINT_PROCESS GABA
    NONSPECIFIC_CURRENT i
    RANGE gmax, e, rise, decay, modulation, g
}

PARAMETER {
    gmax = 0.001 (uS)
    e = -65 (mV)
    rise = 4 (ms)
    decay = 9 (ms)
    modulation = 1  : a factor of the conductance
}

STATE { bound open }

ASSIGNED { g (uS) }

INITIAL {
    bound = 0
    open = 0
}

BREAKPOINT {
    SOLVE advance
    g = modulation*gmax*open
    i = g*(v - e)
}

: The exact step of bound' = -bound/rise and open' = (bound - open)/decay.
PROCEDURE advance() {
    open = (open + bound*dt/decay/exprelr(dt/decay - dt/rise))*exp(-dt/decay)
    bound = bound*exp(-dt/rise)
}

NET_RECEIVE(weight) {
    LOCAL peak
    peak = decay*exprelr(log(decay/rise))
    bound = bound + weight*exp(peak/rise)
}
