TITLE Persistent potassium current of the leech heartbeat interneuron
: Reference: Hill, Lu, Masino, Olsen and Calabrese (2001), J Comput Neurosci 10:281-302.
:
: gbar is the paper's 80 nS on a cell of 0.5 nF at 1 uF/cm2.

NEURON {
    SUFFIX K2
    NONSPECIFIC_CURRENT i
    RANGE gbar, e
}

PARAMETER {
    gbar = 0.00016 (S/cm2)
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
    m_inf = sigmoid(0.083*(v + 20))
    m_tau = 57 + 43*sigmoid(-0.2*(v + 35))
}
