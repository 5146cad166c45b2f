TITLE Slow adapting (M) potassium current of cortical and thalamic neurons
: Reference: Pospischil et al. (2008), Biol Cybern 99:427-441.
:
: The rates are those at 36 degC, whatever the temperature of the cell.

NEURON {
    SUFFIX MCurrent
    NONSPECIFIC_CURRENT i
    RANGE gbar, e, tau_max
}

PARAMETER {
    gbar = 7e-5 (S/cm2)
    e = -90 (mV)
    tau_max = 1000 (ms)  : scales m_tau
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
    i = gbar*m*(v - e)
}

DERIVATIVE gates {
    rates(v)
    m' = (m_inf - m)/m_tau
}

PROCEDURE rates(v) {
    m_inf = sigmoid((v + 35)/10)
    m_tau = tau_max/(3.3*exp((v + 35)/20) + exp(-(v + 35)/20))
}
