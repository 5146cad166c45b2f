TITLE Persistent sodium current
: Reference: Magistretti and Alonso (1999), J Gen Physiol 114:491-509.
: Reference: Hay, Hill, Schuermann, Markram and Segev (2011), PLoS Comput Biol 7:e1002107.
:
: The rates are those at 34 degC, whatever the temperature of the cell.

NEURON {
    SUFFIX Nap_Et2
    USEION na READ ena WRITE ina
    RANGE gNap_Et2bar
}

PARAMETER {
    gNap_Et2bar = 1e-5 (S/cm2)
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
    ina = gNap_Et2bar*m^3*h*(v - ena)
}

DERIVATIVE gates {
    rates(v)
    m' = (m_inf - m)/m_tau
    h' = (h_inf - h)/h_tau
}

PROCEDURE rates(v) {
    LOCAL opening, closing, recovery, inactivation
    opening = 0.182*6*exprelr(-(v + 38)/6)
    closing = 0.124*6*exprelr((v + 38)/6)
    recovery = 2.88e-6*4.63*exprelr((v + 17)/4.63)
    inactivation = 6.94e-6*2.63*exprelr(-(v + 64.4)/2.63)
    qt = 2.3^((34 - 21)/10)
    m_inf = sigmoid((v + 52.6)/4.6)
    m_tau = 6/(qt*(opening + closing))
    h_inf = sigmoid(-(v + 48.8)/10)
    h_tau = 1/(qt*(recovery + inactivation))
}
