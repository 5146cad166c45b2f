TITLE Delayed-rectifier potassium current of olfactory mitral cells
: Reference: Migliore, Hines and Shepherd (2005), J Comput Neurosci 18:151-161.
: Reference: Wang, McKenzie and Kemm (1996), Neurosci Lett 217:109-112.
:
: alpm and betm exist so that scripts which name them still run.

NEURON {
    SUFFIX kdrmt
    USEION k READ ek WRITE ik
    RANGE gbar, vhalfm
    GLOBAL a0m, zetam, gmm, q10, alpm, betm
}

PARAMETER {
    gbar = 0.002 (S/cm2)
    a0m = 0.0035 (/ms)   : activation rate
    vhalfm = -50 (mV)    : where its two directions are equally fast
    zetam = 0.055 (/mV)  : its steepness
    gmm = 0.5            : its asymmetry
    q10 = 3
    alpm = 0             : has no effect
    betm = 0             : has no effect
    celsius (degC)
}

STATE { m }

ASSIGNED {
    qt  : temperature factor
    m_inf
    m_tau (ms)
}

INITIAL {
    rates(v)
    m = m_inf
}

BREAKPOINT {
    SOLVE gates METHOD cnexp
    ik = gbar*m*(v - ek)
}

DERIVATIVE gates {
    rates(v)
    m' = (m_inf - m)/m_tau
}

PROCEDURE rates(v) {
    qt = q10^((celsius - 24)/10)
    m_inf = sigmoid((v - 21)/10)
    m_tau = bell(zetam*(v - vhalfm), gmm)/(qt*a0m)
}

FUNCTION bell(x, asymmetry) { bell = exp(asymmetry*x)/(1 + exp(x)) }
