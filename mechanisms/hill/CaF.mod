TITLE Fast low-threshold calcium current of the leech heartbeat interneuron
: Reference: Hill, Lu, Masino, Olsen and Calabrese (2001), J Comput Neurosci 10:281-302.
:
: gbar is the paper's 5 nS on a cell of 0.5 nF at 1 uF/cm2. The paper has eca = 135 mV; set that on the cell.

NEURON {
    SUFFIX CaF
    USEION ca READ eca WRITE ica
    RANGE gbar
}

PARAMETER {
    gbar = 1e-5 (S/cm2)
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
    m_inf = sigmoid(0.6*(v + 46.7))
    m_tau = 11 + 24/cosh(0.33*(v + 46.7))
    h_inf = sigmoid(-0.35*(v + 55.5))
    h_tau = 60 + 310*sigmoid(-0.27*(v + 55))
}
