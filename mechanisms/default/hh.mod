TITLE Hodgkin-Huxley sodium, potassium and leak currents of the squid giant axon
: Reference: Hodgkin and Huxley (1952), J Physiol 117:500-544.
:
: Voltages are absolute, with rest at -65 mV.

NEURON {
    SUFFIX hh
    USEION na READ ena WRITE ina
    USEION k READ ek WRITE ik
    NONSPECIFIC_CURRENT il
    RANGE gnabar, gkbar, gl, el
}

PARAMETER {
    gnabar = 0.12 (S/cm2)
    gkbar = 0.036 (S/cm2)
    gl = 0.0003 (S/cm2)  : leak conductance
    el = -54.3 (mV)      : leak reversal potential
    celsius (degC)
}

STATE { m h n }

ASSIGNED {
    q10  : temperature factor
    m_alpha (/ms)
    m_beta (/ms)
    h_alpha (/ms)
    h_beta (/ms)
    n_alpha (/ms)
    n_beta (/ms)
}

INITIAL {
    rates(v)
    m = m_alpha/(m_alpha + m_beta)
    h = h_alpha/(h_alpha + h_beta)
    n = n_alpha/(n_alpha + n_beta)
}

BREAKPOINT {
    SOLVE gates METHOD cnexp
    ina = gnabar*m^3*h*(v - ena)
    ik = gkbar*n^4*(v - ek)
    il = gl*(v - el)
}

DERIVATIVE gates {
    rates(v)
    m' = q10*(m_alpha*(1 - m) - m_beta*m)
    h' = q10*(h_alpha*(1 - h) - h_beta*h)
    n' = q10*(n_alpha*(1 - n) - n_beta*n)
}

PROCEDURE rates(v) {
    q10 = 3^((celsius - 6.3)/10)
    m_alpha = exprelr(-(v + 40)/10)
    m_beta = 4*exp(-(v + 65)/18)
    h_alpha = 0.07*exp(-(v + 65)/20)
    h_beta = sigmoid((v + 35)/10)
    n_alpha = 0.1*exprelr(-(v + 55)/10)
    n_beta = 0.125*exp(-(v + 65)/80)
}
