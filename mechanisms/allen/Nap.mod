TITLE Persistent sodium current with instantaneous activation
: Reference: Magistretti and Alonso (1999), J Gen Physiol 114:491-509.
: Reference: Gouwens et al. (2018), Nat Commun 9:710.
:
: Differs from Arbor: the slope of the current includes that of the activation, which Arbor leaves out. Both converge to
: the same solution as the step shrinks.

NEURON {
    SUFFIX Nap
    USEION na READ ena WRITE ina
    RANGE gbar
}

PARAMETER {
    gbar = 1e-5 (S/cm2)
    celsius (degC)
}

STATE { h }

ASSIGNED {
    qt  : temperature factor
    h_inf
    h_tau (ms)
}

INITIAL {
    rates(v)
    h = h_inf
}

BREAKPOINT {
    SOLVE gates METHOD cnexp
    ina = gbar*sigmoid((v + 52.6)/4.6)*h*(v - ena)
}

DERIVATIVE gates {
    rates(v)
    h' = (h_inf - h)/h_tau
}

PROCEDURE rates(v) {
    LOCAL recovery, inactivation
    recovery = 2.88e-6*4.63*exprelr((v + 17)/4.63)
    inactivation = 6.94e-6*2.63*exprelr(-(v + 64.4)/2.63)
    qt = 2.3^((celsius - 21)/10)
    h_inf = sigmoid(-(v + 48.8)/10)
    h_tau = 1/(qt*(recovery + inactivation))
}
