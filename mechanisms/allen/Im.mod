TITLE Muscarinic (M) potassium current
: Reference: Adams, Brown and Constanti (1982), J Physiol 330:537-572.
: Reference: Gouwens et al. (2018), Nat Commun 9:710.

NEURON {
    SUFFIX Im
    USEION k READ ek WRITE ik
    RANGE gbar
}

PARAMETER {
    gbar = 1e-5 (S/cm2)
    celsius (degC)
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
    ik = gbar*m*(v - ek)
}

DERIVATIVE gates {
    rates(v)
    m' = qt*(m_alpha*(1 - m) - m_beta*m)
}

PROCEDURE rates(v) {
    qt = 2.3^((celsius - 21)/10)
    m_alpha = 0.0033*exp((v + 35)/10)
    m_beta = 0.0033*exp(-(v + 35)/10)
}
