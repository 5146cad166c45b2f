TITLE Transient (A-type) potassium current
: Reference: Korngreen and Sakmann (2000), J Physiol 525:621-639.
: Reference: Hay, Hill, Schuermann, Markram and Segev (2011), PLoS Comput Biol 7:e1002107.
:
: u is the voltage as recorded, before a 10 mV correction for the junction potential. The rates are those at 34 degC,
: whatever the temperature of the cell.

NEURON {
    SUFFIX K_Tst
    USEION k READ ek WRITE ik
    RANGE gK_Tstbar
}

PARAMETER {
    gK_Tstbar = 1e-5 (S/cm2)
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
    ik = gK_Tstbar*m^4*h*(v - ek)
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
    m_inf = sigmoid(u/19)
    m_tau = (0.34 + 0.92*exp(-((u + 71)/59)^2))/qt
    h_inf = sigmoid(-(u + 66)/10)
    h_tau = (8 + 49*exp(-((u + 73)/23)^2))/qt
}
