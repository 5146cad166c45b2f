TITLE High-voltage-activated calcium current
: Reference: Reuveni, Friedman, Amitai and Gutnick (1993), J Neurosci 13:4609-4621.
: Reference: Hay, Hill, Schuermann, Markram and Segev (2011), PLoS Comput Biol 7:e1002107.

NEURON {
    SUFFIX Ca_HVA
    USEION ca READ eca WRITE ica
    RANGE gCa_HVAbar
}

PARAMETER {
    gCa_HVAbar = 1e-5 (S/cm2)
}

STATE { m h }

ASSIGNED {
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
    ica = gCa_HVAbar*m^2*h*(v - eca)
}

DERIVATIVE gates {
    rates(v)
    m' = m_alpha*(1 - m) - m_beta*m
    h' = h_alpha*(1 - h) - h_beta*h
}

PROCEDURE rates(v) {
    m_alpha = 0.055*3.8*exprelr(-(v + 27)/3.8)
    m_beta = 0.94*exp(-(v + 75)/17)
    h_alpha = 4.57e-4*exp(-(v + 13)/50)
    h_beta = 0.0065*sigmoid((v + 15)/28)
}
