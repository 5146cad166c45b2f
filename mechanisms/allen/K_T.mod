TITLE Transient (A-type) potassium current
: Reference: Korngreen and Sakmann (2000), J Physiol 525:621-639.
: Reference: Gouwens et al. (2018), Nat Commun 9:710.

NEURON {
    SUFFIX K_T
    USEION k READ ek WRITE ik
    RANGE gbar, vshift, mTauF, hTauF
}

PARAMETER {
    gbar = 1e-5 (S/cm2)
    vshift = 0 (mV)  : shifts every curve
    mTauF = 1        : scales the peak of m_tau
    hTauF = 1        : scales the peak of h_tau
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
    ik = gbar*m^4*h*(v - ek)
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
    m_inf = sigmoid((u + 47)/29)
    m_tau = (0.34 + 0.92*mTauF*exp(-((u + 71)/59)^2))/qt
    h_inf = sigmoid(-(u + 66)/10)
    h_tau = (8 + 49*hTauF*exp(-((u + 73)/23)^2))/qt
}
