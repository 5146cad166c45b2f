TITLE A-type potassium current of a CA3 pyramidal cell
: Reference: Traub, Wong, Miles and Michelson (1991), J Neurophysiol 66:635-650.
:
: The paper measures voltages from rest, which `vrest` places.

NEURON {
    SUFFIX KA
    USEION k WRITE ik
    RANGE gbar, e, modulation, vrest, g, i
}

PARAMETER {
    gbar = 0.005 (S/cm2)
    e = -75 (mV)
    modulation = 1  : a factor of the conductance
    vrest = -60 (mV)
}

STATE { a b }

ASSIGNED {
    g (S/cm2)
    i (mA/cm2)
    a_alpha (/ms)
    a_beta (/ms)
    b_alpha (/ms)
    b_beta (/ms)
}

INITIAL {
    rates(v)
    a = a_alpha/(a_alpha + a_beta)
    b = b_alpha/(b_alpha + b_beta)
}

BREAKPOINT {
    SOLVE gates METHOD cnexp
    g = modulation*gbar*a*b
    i = g*(v - e)
    ik = i
}

DERIVATIVE gates {
    rates(v)
    a' = a_alpha*(1 - a) - a_beta*a
    b' = b_alpha*(1 - b) - b_beta*b
}

PROCEDURE rates(v) {
    LOCAL u
    u = v - vrest
    a_alpha = 0.2*exprelr((13.1 - u)/10)
    a_beta = 0.175*exprelr((u - 40.1)/10)
    b_alpha = 0.0016*exp((-13 - u)/18)
    b_beta = 0.05*sigmoid((u - 10.1)/5)
}
