TITLE Delayed rectifier of a CA3 pyramidal cell
: Reference: Traub, Wong, Miles and Michelson (1991), J Neurophysiol 66:635-650.
:
: The paper measures voltages from rest, which `vrest` places.

NEURON {
    SUFFIX KDR
    USEION k WRITE ik
    RANGE gbar, e, modulation, vrest, g, i
}

PARAMETER {
    gbar = 0.015 (S/cm2)
    e = -75 (mV)
    modulation = 1  : a factor of the conductance
    vrest = -60 (mV)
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
    g = modulation*gbar*n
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
    n_alpha = 0.08*exprelr((35.1 - u)/5)
    n_beta = 0.25*exp((20 - u)/40)
}
