TITLE Slowly inactivating (persistent) potassium current
: Reference: Korngreen and Sakmann (2000), J Physiol 525:621-639.
: Reference: Hay, Hill, Schuermann, Markram and Segev (2011), PLoS Comput Biol 7:e1002107.
:
: u is the voltage as recorded, before a 10 mV correction for the junction potential. The rates are those at 34 degC,
: whatever the temperature of the cell.

NEURON {
    SUFFIX K_Pst
    USEION k READ ek WRITE ik
    RANGE gK_Pstbar
}

PARAMETER {
    gK_Pstbar = 1e-5 (S/cm2)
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
    ik = gK_Pstbar*m^2*h*(v - ek)
}

DERIVATIVE gates {
    rates(v)
    m' = (m_inf - m)/m_tau
    h' = (h_inf - h)/h_tau
}

PROCEDURE rates(v) {
    LOCAL u
    u = v + 10
    qt = 2.3^((34 - 21)/10)
    m_inf = sigmoid((u + 1)/12)
    if (v < -60) {
        m_tau = (1.25 + 175.03*exp(0.026*u))/qt
    } else {
        m_tau = (1.25 + 13*exp(-0.026*u))/qt
    }
    h_inf = sigmoid(-(u + 54)/11)
    h_tau = (360 + (1010 + 24*(u + 55))*exp(-((u + 75)/48)^2))/qt
}
