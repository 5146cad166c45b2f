TITLE Transient (A-type) potassium current of the leech heartbeat interneuron
: Reference: Hill, Lu, Masino, Olsen and Calabrese (2001), J Comput Neurosci 10:281-302.
:
: gbar is the paper's 80 nS on a cell of 0.5 nF at 1 uF/cm2.

NEURON {
    SUFFIX ACurrent
    NONSPECIFIC_CURRENT i
    RANGE gbar, e
}

PARAMETER {
    gbar = 0.00016 (S/cm2)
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
    m_inf = sigmoid(0.13*(v + 44))
    m_tau = 5 + 11*sigmoid(-0.2*(v + 30))
    h_inf = sigmoid(-0.16*(v + 63))
    h_tau = 26 + 8.5*sigmoid(0.3*(v + 55))
}
