TITLE Transient sodium current of the soma
: Reference: Colbert and Pan (2002), Nat Neurosci 5:533-538.
: Reference: Gouwens et al. (2018), Nat Commun 9:710.

NEURON {
    SUFFIX NaTs
    USEION na READ ena WRITE ina
    RANGE gbar
    GLOBAL malphaF, mbetaF, mvhalf, mk, halphaF, hbetaF, hvhalf, hk
}

PARAMETER {
    gbar = 1e-5 (S/cm2)
    malphaF = 0.182 (/ms/mV)  : opening
    mbetaF = 0.124 (/ms/mV)   : closing
    mvhalf = -40 (mV)         : their midpoint
    mk = 6 (mV)               : their width
    halphaF = 0.015 (/ms/mV)  : recovery
    hbetaF = 0.015 (/ms/mV)   : inactivation
    hvhalf = -66 (mV)         : their midpoint
    hk = 6 (mV)               : their width
    celsius (degC)
}

STATE { m h }

ASSIGNED {
    qt  : temperature factor
    m_alpha (/ms)
    m_beta (/ms)
    h_alpha (/ms)
    h_beta (/ms)
}

INITIAL {
    rates(v)
    m = m_alpha/(m_alpha + m_beta)
    h = h_alpha/(h_alpha + h_beta)
}

BREAKPOINT {
    SOLVE gates METHOD cnexp
    ina = gbar*m^3*h*(v - ena)
}

DERIVATIVE gates {
    rates(v)
    m' = qt*(m_alpha*(1 - m) - m_beta*m)
    h' = qt*(h_alpha*(1 - h) - h_beta*h)
}

PROCEDURE rates(v) {
    qt = 2.3^((celsius - 23)/10)
    m_alpha = malphaF*mk*exprelr(-(v - mvhalf)/mk)
    m_beta = mbetaF*mk*exprelr((v - mvhalf)/mk)
    h_alpha = halphaF*hk*exprelr((v - hvhalf)/hk)
    h_beta = hbetaF*hk*exprelr(-(v - hvhalf)/hk)
}
