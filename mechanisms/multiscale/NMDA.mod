TITLE NMDA receptor with magnesium block, a part of whose current is calcium
: Reference: Jahr and Stevens (1990), J Neurosci 10:3178-3182.
:
: An event of weight 1 gives a peak conductance of gmax, less the block. The two time constants may be equal.

NEURON {
    POINT_PROCESS NMDA
    NONSPECIFIC_CURRENT i
    USEION ca WRITE ica
    RANGE gmax, e, rise, decay, modulation, g, mg, calcium, e_ca
}

PARAMETER {
    gmax = 0.001 (uS)
    e = 0 (mV)
    rise = 20 (ms)
    decay = 20 (ms)
    modulation = 1  : a factor of the conductance
    mg = 1.2 (mM)
    calcium = 0.02  : the share of the conductance that passes calcium
    e_ca = 127 (mV)
}

STATE { bound open }

ASSIGNED { g (uS) }

INITIAL {
    bound = 0
    open = 0
}

BREAKPOINT {
    SOLVE advance
    g = modulation*gmax*open/(1 + mg/3.57*exp(-0.062*v))
    ica = calcium*g*(v - e_ca)
    i = g*(v - e) - ica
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
