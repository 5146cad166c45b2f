TITLE Muscarinic (M) potassium current
: Reference: Adams, Brown and Constanti (1982), J Physiol 330:537-572.
: Reference: Hay, Hill, Schuermann, Markram and Segev (2011), PLoS Comput Biol 7:e1002107.
:
: The rates are those at 34 degC, whatever the temperature of the cell.

NEURON {
    SUFFIX Im
    USEION k READ ek WRITE ik
    RANGE gImbar
}

PARAMETER {
    gImbar = 1e-5 (S/cm2)
}

STATE { m }

ASSIGNED {
    qt  : temperature factor
    m_alpha (/ms)
    m_beta (/ms)
}

INITIAL {
    rates(v)
    m = m_alpha/(m_alpha + m_beta)
}

BREAKPOINT {
    SOLVE gates METHOD cnexp
    ik = gImbar*m*(v - ek)
}

DERIVATIVE gates {
    rates(v)
    m' = qt*(m_alpha*(1 - m) - m_beta*m)
}

PROCEDURE rates(v) {
    qt = 2.3^((34 - 21)/10)
    m_alpha = 0.0033*exp((v + 35)/10)
    m_beta = 0.0033*exp(-(v + 35)/10)
}
