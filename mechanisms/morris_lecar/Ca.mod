TITLE Instantaneous calcium current of the Morris-Lecar barnacle muscle fibre
: Reference: Morris and Lecar (1981), Biophys J 35:193-213.
: Reference: Rinzel and Ermentrout (1998), Analysis of neural excitability and oscillations, in Methods in Neuronal
: Modeling, 2nd ed., MIT Press.
:
: The defaults are the set that starts to fire through a Hopf bifurcation, on a membrane of 20 uF/cm2. The paper has eca
: = 120 mV; set that on the cell.

NEURON {
    SUFFIX Ca
    USEION ca READ eca WRITE ica
    RANGE gbar, v1, v2
}

PARAMETER {
    gbar = 0.0044 (S/cm2)
    v1 = -1.2 (mV)  : half activation
    v2 = 18 (mV)    : width of the activation curve
}

ASSIGNED { m }

INITIAL { activate(v) }

BREAKPOINT {
    activate(v)
    ica = gbar*m*(v - eca)
}

PROCEDURE activate(v) { m = (1 + tanh((v - v1)/v2))/2 }
