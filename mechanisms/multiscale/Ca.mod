TITLE High-threshold calcium current of a CA3 pyramidal cell
: Reference: Traub, Wong, Miles and Michelson (1991), J Neurophysiol 66:635-650.
:
: The paper measures voltages from rest, which `vrest` places.

NEURON {
    SUFFIX Ca
    USEION ca WRITE ica
    RANGE gbar, e, modulation, vrest, g, i
}

PARAMETER {
    gbar = 0.004 (S/cm2)
    e = 80 (mV)
    modulation = 1  : a factor of the conductance
    vrest = -60 (mV)
}

STATE { s r }

ASSIGNED {
    g (S/cm2)
    i (mA/cm2)
    s_alpha (/ms)
    s_beta (/ms)
    r_alpha (/ms)
    r_beta (/ms)
}

INITIAL {
    rates(v)
    s = s_alpha/(s_alpha + s_beta)
    r = r_alpha/(r_alpha + r_beta)
}

BREAKPOINT {
    SOLVE gates METHOD cnexp
    g = modulation*gbar*s^2*r
    i = g*(v - e)
    ica = i
}

DERIVATIVE gates {
    rates(v)
    s' = s_alpha*(1 - s) - s_beta*s
    r' = r_alpha*(1 - r) - r_beta*r
}

PROCEDURE rates(v) {
    LOCAL u
    u = v - vrest
    s_alpha = 1.6*sigmoid(0.072*(u - 65))
    s_beta = 0.1*exprelr((u - 51.1)/5)
    r_alpha = 0.005*exp(-relu(u)/20)
    r_beta = 0.005 - r_alpha
}
