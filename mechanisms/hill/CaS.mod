TITLE Slow low-threshold calcium current of the leech heartbeat interneuron
: Reference: Hill, Lu, Masino, Olsen and Calabrese (2001), J Comput Neurosci 10:281-302.
:
: gbar is the paper's 3.2 nS on a cell of 0.5 nF at 1 uF/cm2. The paper has eca = 135 mV; set that on the cell.

NEURON {
    SUFFIX CaS
    USEION ca READ eca WRITE ica
    RANGE gbar
}

PARAMETER {
    gbar = 6.4e-6 (S/cm2)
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
    ica = gbar*m^2*h*(v - eca)
}

DERIVATIVE gates {
    rates(v)
    m' = (m_inf - m)/m_tau
    h' = (h_inf - h)/h_tau
}

PROCEDURE rates(v) {
    m_inf = sigmoid(0.42*(v + 47.2))
    m_tau = 5 + 134*sigmoid(0.4*(v + 48.7))
    h_inf = sigmoid(-0.36*(v + 55))
    h_tau = 200 + 5250*sigmoid(0.25*(v + 43))
}
