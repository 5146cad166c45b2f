TITLE Delayed-rectifier potassium current of the leech heartbeat interneuron
: Reference: Hill, Lu, Masino, Olsen and Calabrese (2001), J Comput Neurosci 10:281-302.
:
: gbar is the paper's 100 nS on a cell of 0.5 nF at 1 uF/cm2.

NEURON {
    SUFFIX K1
    NONSPECIFIC_CURRENT i
    RANGE gbar, e
}

PARAMETER {
    gbar = 0.0002 (S/cm2)
    e = -70 (mV)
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
    i = gbar*m^2*h*(v - e)
}

DERIVATIVE gates {
    rates(v)
    m' = (m_inf - m)/m_tau
    h' = (h_inf - h)/h_tau
}

PROCEDURE rates(v) {
    m_inf = sigmoid(0.143*(v + 21))
    m_tau = 1 + 11*sigmoid(-0.15*(v + 16))
    h_inf = sigmoid(-0.111*(v + 28))
    h_tau = 500 + 200*sigmoid(0.143*(v + 13))
}
