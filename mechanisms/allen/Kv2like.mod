TITLE Kv2-like potassium current with two speeds of inactivation
: Reference: Keren, Peled and Korngreen (2005), J Neurophysiol 94:3730-3742.
: Reference: Gouwens et al. (2018), Nat Commun 9:710.

NEURON {
    SUFFIX Kv2like
    USEION k READ ek WRITE ik
    RANGE gbar
}

PARAMETER {
    gbar = 1e-5 (S/cm2)
    celsius (degC)
}

STATE { m h1 h2 }

ASSIGNED {
    qt  : temperature factor
    m_inf
    m_tau (ms)
    h_inf
    h1_tau (ms)
    h2_tau (ms)
}

INITIAL {
    rates(v)
    m = m_inf
    h1 = h_inf
    h2 = h_inf
}

BREAKPOINT {
    SOLVE gates METHOD cnexp
    ik = gbar*m^2*(h1 + h2)/2*(v - ek)
}

DERIVATIVE gates {
    rates(v)
    m' = (m_inf - m)/m_tau
    h1' = (h_inf - h1)/h1_tau
    h2' = (h_inf - h2)/h2_tau
}

PROCEDURE rates(v) {
    LOCAL opening, closing
    opening = 0.12*11*exprelr(-(v - 43)/11)
    closing = 0.02*exp(-(v + 1.27)/120)
    qt = 2.3^((celsius - 21)/10)
    m_inf = opening/(opening + closing)
    m_tau = 2.5/(qt*(opening + closing))
    h_inf = sigmoid(-(v + 58)/11)
    h1_tau = (360 + (1010 + 23.7*(v + 54))*exp(-((v + 75)/48)^2))/qt
    h2_tau = (2350 + 1380*exp(-0.011*v) - 210*exp(-0.03*v))/qt
    : The fit turns negative below about -119 mV.
    if (h2_tau <= 0) { h2_tau = 1000 }
}
