TITLE Slowly inactivating (persistent) potassium current
: Reference: Korngreen and Sakmann (2000), J Physiol 525:621-639.
: Reference: Gouwens et al. (2018), Nat Commun 9:710.

NEURON {
    SUFFIX K_P
    USEION k READ ek WRITE ik
    RANGE gbar, vshift, tauF
}

PARAMETER {
    gbar = 1e-5 (S/cm2)
    vshift = 0 (mV)  : shifts every curve
    tauF = 1         : scales m_tau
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
    ik = gbar*m^2*h*(v - ek)
}

DERIVATIVE gates {
    rates(v)
    m' = (m_inf - m)/m_tau
    h' = (h_inf - h)/h_tau
}

PROCEDURE rates(v) {
    LOCAL u
    u = v - vshift
    qt = 2.3^((celsius - 21)/10)
    m_inf = sigmoid((u + 14.3)/14.6)
    if (u < -50) {
        m_tau = tauF*(1.25 + 175.03*exp(0.026*u))/qt
    } else {
        m_tau = tauF*(1.25 + 13*exp(-0.026*u))/qt
    }
    h_inf = sigmoid(-(u + 54)/11)
    h_tau = (360 + (1010 + 24*(u + 55))*exp(-((u + 75)/48)^2))/qt
}
