TITLE Potassium current of the squid giant axon
: Reference: Hodgkin and Huxley (1952), J Physiol 117:500-544.
:
: The paper measures voltages from rest, which `vrest` places.

NEURON {
    SUFFIX SquidK
    USEION k WRITE ik
    RANGE gbar, e, modulation, vrest, g, i
}

PARAMETER {
    gbar = 0.036 (S/cm2)
    e = -77 (mV)
    modulation = 1  : a factor of the conductance
    vrest = -70 (mV)
}

STATE { n }

ASSIGNED {
    g (S/cm2)
    i (mA/cm2)
    n_alpha (/ms)
    n_beta (/ms)
}

INITIAL {
    rates(v)
    n = n_alpha/(n_alpha + n_beta)
}

BREAKPOINT {
    SOLVE gates METHOD cnexp
    g = modulation*gbar*n^4
    i = g*(v - e)
    ik = i
}

DERIVATIVE gates {
    rates(v)
    n' = n_alpha*(1 - n) - n_beta*n
}

PROCEDURE rates(v) {
    LOCAL u
    u = v - vrest
    n_alpha = 0.1*exprelr((10 - u)/10)
    n_beta = 0.125*exp(-u/80)
}
