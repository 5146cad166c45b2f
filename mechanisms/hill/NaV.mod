TITLE Fast sodium current of the leech heartbeat interneuron
: Reference: Hill, Lu, Masino, Olsen and Calabrese (2001), J Comput Neurosci 10:281-302.
:
: gbar is the paper's 200 nS on a cell of 0.5 nF at 1 uF/cm2.

NEURON {
    SUFFIX NaV
    NONSPECIFIC_CURRENT i
    RANGE gbar, e
}

PARAMETER {
    gbar = 0.0004 (S/cm2)
    e = 45 (mV)
}

STATE { m h }

ASSIGNED {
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
    i = gbar*m^3*h*(v - e)
}

DERIVATIVE gates {
    rates(v)
    m' = (m_inf - m)/m_tau
    h' = (h_inf - h)/h_tau
}

PROCEDURE rates(v) {
    m_inf = sigmoid(0.15*(v + 29))
    m_tau = 0.1
    h_inf = sigmoid(-0.5*(v + 30))
    h_tau = 4 + 6*sigmoid(-0.5*(v + 28)) + 10/cosh(0.3*(v + 27))
}
