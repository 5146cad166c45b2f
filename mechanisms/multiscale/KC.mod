TITLE Fast calcium- and voltage-activated potassium current of a CA3 pyramidal cell
: Reference: Traub, Wong, Miles and Michelson (1991), J Neurophysiol 66:635-650.
:
: The paper's calcium has no unit. Here it saturates at 0.02 mM, as in MOOSE.
:
: The paper measures voltages from rest, which `vrest` places.

NEURON {
    SUFFIX KC
    USEION k WRITE ik
    USEION ca READ cai
    RANGE gbar, e, modulation, vrest, g, i
}

PARAMETER {
    gbar = 0.01 (S/cm2)
    e = -75 (mV)
    modulation = 1  : a factor of the conductance
    vrest = -60 (mV)
}

STATE { c }

ASSIGNED {
    g (S/cm2)
    i (mA/cm2)
    c_alpha (/ms)
    c_beta (/ms)
}

INITIAL {
    rates(v)
    c = c_alpha/(c_alpha + c_beta)
}

BREAKPOINT {
    SOLVE gates METHOD cnexp
    g = modulation*gbar*c*min(cai/0.02, 1)
    i = g*(v - e)
    ik = i
}

DERIVATIVE gates {
    rates(v)
    c' = c_alpha*(1 - c) - c_beta*c
}

PROCEDURE rates(v) {
    LOCAL u
    u = v - vrest
    c_alpha = 2*exp((6.5 - u)/27)
    c_beta = 0
    if (u < 50) {
        c_beta = c_alpha - exp((u - 10)/11 - (u - 6.5)/27)/18.975
        c_alpha = c_alpha - c_beta
    }
}
