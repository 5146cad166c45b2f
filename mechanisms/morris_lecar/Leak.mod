TITLE Leak current of the Morris-Lecar barnacle muscle fibre
: Reference: Morris and Lecar (1981), Biophys J 35:193-213.
: Reference: Rinzel and Ermentrout (1998), Analysis of neural excitability and oscillations, in Methods in Neuronal
: Modeling, 2nd ed., MIT Press.
:
: The defaults are the set that starts to fire through a Hopf bifurcation, on a membrane of 20 uF/cm2.

NEURON {
    SUFFIX Leak
    NONSPECIFIC_CURRENT i
    RANGE gbar, e
}

PARAMETER {
    gbar = 0.002 (S/cm2)
    e = -60 (mV)
}

BREAKPOINT { i = gbar*(v - e) }
