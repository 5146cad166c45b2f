TITLE Fast sodium current of a fast-spiking hippocampal interneuron
: Reference: Wang and Buzsaki (1996), J Neurosci 16:6402-6413.
:
: Activation is instantaneous. It is computed apart from the current, so that its steep negative slope stays out of the
: implicit voltage step, which it would make singular at ordinary step sizes.

NEURON {
    SUFFIX NaV
    NONSPECIFIC_CURRENT i
    RANGE gbar, e, phi
}

PARAMETER {
    gbar = 0.035 (S/cm2)
    e = 55 (mV)
    phi = 5  : speeds up the gate
}

STATE { h }

ASSIGNED {
    h_alpha (/ms)
    h_beta (/ms)
    m
}

INITIAL {
    activate(v)
    rates(v)
    h = h_alpha/(h_alpha + h_beta)
}

BREAKPOINT {
    SOLVE gates METHOD cnexp
    i = gbar*m^3*h*(v - e)
}

DERIVATIVE gates {
    rates(v)
    h' = h_alpha*(1 - h) - h_beta*h
}

PROCEDURE rates(v) {
    h_alpha = phi*0.07*exp(-(v + 58)/20)
    h_beta = phi*sigmoid((v + 28)/10)
}

BEFORE BREAKPOINT { activate(v) }

PROCEDURE activate(v) {
    LOCAL opening
    opening = exprelr(-(v + 35)/10)
    m = opening/(opening + 4*exp(-(v + 60)/18))
}
