TITLE Transient sodium current of the soma
: Reference: Colbert and Pan (2002), Nat Neurosci 5:533-538.
: Reference: Hay, Hill, Schuermann, Markram and Segev (2011), PLoS Comput Biol 7:e1002107.
:
: The rates are those at 34 degC, whatever the temperature of the cell.

NEURON {
    SUFFIX NaTs2_t
    USEION na READ ena WRITE ina
    RANGE gNaTs2_tbar
}

PARAMETER {
    gNaTs2_tbar = 1e-5 (S/cm2)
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
    ina = gNaTs2_tbar*m^3*h*(v - ena)
}

DERIVATIVE gates {
    rates(v)
    m' = qt*(m_alpha*(1 - m) - m_beta*m)
    h' = qt*(h_alpha*(1 - h) - h_beta*h)
}

PROCEDURE rates(v) {
    qt = 2.3^((34 - 21)/10)
    m_alpha = 0.182*6*exprelr(-(v + 32)/6)
    m_beta = 0.124*6*exprelr((v + 32)/6)
    h_alpha = 0.015*6*exprelr((v + 60)/6)
    h_beta = 0.015*6*exprelr(-(v + 60)/6)
}
