TITLE Hyperpolarisation-activated cation (h) current of the leech heartbeat interneuron
: Reference: Hill, Lu, Masino, Olsen and Calabrese (2001), J Comput Neurosci 10:281-302.
:
: gbar is the paper's 4 nS on a cell of 0.5 nF at 1 uF/cm2.

NEURON {
    SUFFIX HCurrent
    NONSPECIFIC_CURRENT i
    RANGE gbar, e
}

PARAMETER {
    gbar = 8e-6 (S/cm2)
    e = -21 (mV)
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
    m_inf = 1/(1 + 2*exp(0.18*(v + 47)) + exp(0.5*(v + 47)))
    m_tau = 700 + 1700*sigmoid(0.1*(v + 73))
}
