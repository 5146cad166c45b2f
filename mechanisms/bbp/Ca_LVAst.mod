TITLE Low-voltage-activated (T-type) calcium current
: Reference: Avery and Johnston (1996), J Neurosci 16:5567-5582.
: Reference: Hay, Hill, Schuermann, Markram and Segev (2011), PLoS Comput Biol 7:e1002107.
:
: The voltages include a 10 mV correction for the junction potential. The rates are those at 34 degC, whatever the
: temperature of the cell.

NEURON {
    SUFFIX Ca_LVAst
    USEION ca READ eca WRITE ica
    RANGE gCa_LVAstbar
}

PARAMETER {
    gCa_LVAstbar = 1e-5 (S/cm2)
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
    ica = gCa_LVAstbar*m^2*h*(v - eca)
}

DERIVATIVE gates {
    rates(v)
    m' = (m_inf - m)/m_tau
    h' = (h_inf - h)/h_tau
}

PROCEDURE rates(v) {
    qt = 2.3^((34 - 21)/10)
    m_inf = sigmoid((v + 40)/6)
    m_tau = (5 + 20*sigmoid(-(v + 35)/5))/qt
    h_inf = sigmoid(-(v + 90)/6.4)
    h_tau = (20 + 50*sigmoid(-(v + 50)/7))/qt
}
