TITLE High-threshold (L-type) calcium current of cortical and thalamic neurons
: Reference: Pospischil et al. (2008), Biol Cybern 99:427-441.
:
: The rates are those at 36 degC, whatever the temperature of the cell. The paper has eca = 120 mV; set that on the
: cell.

NEURON {
    SUFFIX CaL
    USEION ca READ eca WRITE ica
    RANGE gbar
}

PARAMETER {
    gbar = 1e-4 (S/cm2)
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
    ica = gbar*m^2*h*(v - eca)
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
