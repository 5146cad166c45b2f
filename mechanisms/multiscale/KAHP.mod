TITLE Slow calcium-activated potassium current of a CA3 pyramidal cell
: Reference: Traub, Wong, Miles and Michelson (1991), J Neurophysiol 66:635-650.
:
: The paper's calcium has no unit. The scale here, 0.25 per ms and mM, is the one that MOOSE uses.

NEURON {
    SUFFIX KAHP
    USEION k WRITE ik
    USEION ca READ cai
    RANGE gbar, e, modulation, g, i
}

PARAMETER {
    gbar = 0.0008 (S/cm2)
    e = -75 (mV)
    modulation = 1  : a factor of the conductance
}

STATE { q }

ASSIGNED {
    g (S/cm2)
    i (mA/cm2)
    q_alpha (/ms)
    q_beta (/ms)
}

INITIAL {
    rates(cai)
    q = q_alpha/(q_alpha + q_beta)
}

BREAKPOINT {
    SOLVE gates METHOD cnexp
    g = modulation*gbar*q
    i = g*(v - e)
    ik = i
}

DERIVATIVE gates {
    rates(cai)
    q' = q_alpha*(1 - q) - q_beta*q
}

PROCEDURE rates(cai) {
    q_alpha = min(0.25*cai, 0.01)
    q_beta = 0.001
}
