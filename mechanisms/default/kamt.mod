TITLE A-type potassium current of olfactory mitral cells
: Reference: Migliore, Hines and Shepherd (2005), J Comput Neurosci 18:151-161.
: Reference: Wang, McKenzie and Kemm (1996), Neurosci Lett 217:109-112.

NEURON {
    SUFFIX kamt
    USEION k READ ek WRITE ik
    RANGE gbar
    GLOBAL sha, a0m, vhalfm, zetam, gmm, shi, a0h, vhalfh, zetah, gmh
}

PARAMETER {
    gbar = 0.002 (S/cm2)
    sha = 9.9 (mV)     : shift of the activation curve
    a0m = 0.04 (/ms)   : activation rate
    vhalfm = -45 (mV)  : where its two directions are equally fast
    zetam = 0.1 (/mV)  : its steepness
    gmm = 0.75         : its asymmetry
    shi = 5.7 (mV)     : shift of the inactivation curve
    a0h = 0.018 (/ms)  : inactivation rate
    vhalfh = -70 (mV)  : where its two directions are equally fast
    zetah = 0.2 (/mV)  : its steepness
    gmh = 0.99         : its asymmetry
    celsius (degC)
}

STATE { m h }

ASSIGNED {
    qt  : temperature factor
    m_inf
    m_tau (ms)
    h_inf
    h_tau (ms)
}

INITIAL {
    rates(v)
    m = m_inf
    h = h_inf
}

BREAKPOINT {
    SOLVE gates METHOD cnexp
    ik = gbar*m*h*(v - ek)
}

DERIVATIVE gates {
    rates(v)
    m' = (m_inf - m)/m_tau
    h' = (h_inf - h)/h_tau
}

PROCEDURE rates(v) {
    qt = 3^((celsius - 24)/10)
    m_inf = sigmoid((v - 7.6 - sha)/14)
    m_tau = bell(zetam*(v - vhalfm), gmm)/(qt*a0m)
    h_inf = sigmoid(-(v + 47.4 - shi)/6)
    h_tau = bell(zetah*(v - vhalfh), gmh)/(qt*a0h)
}

FUNCTION bell(x, asymmetry) { bell = exp(asymmetry*x)/(1 + exp(x)) }
