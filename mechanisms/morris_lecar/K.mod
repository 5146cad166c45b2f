TITLE Potassium current of the Morris-Lecar barnacle muscle fibre
: Reference: Morris and Lecar (1981), Biophys J 35:193-213.
: Reference: Rinzel and Ermentrout (1998), Analysis of neural excitability and oscillations, in Methods in Neuronal
: Modeling, 2nd ed., MIT Press.
:
: The defaults are the set that starts to fire through a Hopf bifurcation, on a membrane of 20 uF/cm2.

NEURON {
    SUFFIX K
    NONSPECIFIC_CURRENT i
    RANGE gbar, e, v3, v4, phi
}

PARAMETER {
    gbar = 0.008 (S/cm2)
    e = -84 (mV)
    v3 = 2 (mV)       : half activation
    v4 = 30 (mV)      : width of the activation curve
    phi = 0.04 (/ms)  : rate at v3
}

STATE { m }

ASSIGNED {
    m_inf
    m_tau (ms)
}

INITIAL {
    rates(v)
    m = m_inf
}

BREAKPOINT {
    SOLVE gates METHOD cnexp
    i = gbar*m*(v - e)
}

DERIVATIVE gates {
    rates(v)
    m' = (m_inf - m)/m_tau
}

PROCEDURE rates(v) {
    m_inf = (1 + tanh((v - v3)/v4))/2
    m_tau = 1/(phi*cosh((v - v3)/(2*v4)))
}
