TITLE Very slow FMRFamide-activated potassium current of the leech heartbeat interneuron
: Reference: Hill, Lu, Masino, Olsen and Calabrese (2001), J Comput Neurosci 10:281-302.
:
: The exponent and m_tau are those of the authors' program (ModelDB 19698).

NEURON {
    SUFFIX KF
    NONSPECIFIC_CURRENT i
    RANGE gbar, e
}

PARAMETER {
    gbar = 0 (S/cm2)
    e = -70 (mV)
}

STATE { m }

ASSIGNED {
    m_inf
    m_tau (ms)
}

INITIAL {
    rates(v)
    m = m_inf
}

BREAKPOINT {
    SOLVE gates METHOD cnexp
    i = gbar*m^2*(v - e)
}

DERIVATIVE gates {
    rates(v)
    m' = (m_inf - m)/m_tau
}

PROCEDURE rates(v) {
    m_inf = sigmoid(0.1*(v + 22))
    m_tau = 1500 + 8000*sigmoid(0.1*(v + 22)) - 2200/cosh(0.1*(v + 40))
}
