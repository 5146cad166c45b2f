TITLE Sodium current of the squid giant axon
: Reference: Hodgkin and Huxley (1952), J Physiol 117:500-544.
:
: The paper measures voltages from rest, which `vrest` places.

NEURON {
    SUFFIX SquidNa
    USEION na WRITE ina
    RANGE gbar, e, modulation, vrest, g, i
}

PARAMETER {
    gbar = 0.12 (S/cm2)
    e = 50 (mV)
    modulation = 1  : a factor of the conductance
    vrest = -70 (mV)
}

STATE { m h }

ASSIGNED {
    g (S/cm2)
    i (mA/cm2)
    m_alpha (/ms)
    m_beta (/ms)
    h_alpha (/ms)
    h_beta (/ms)
}

INITIAL {
    rates(v)
    m = m_alpha/(m_alpha + m_beta)
    h = h_alpha/(h_alpha + h_beta)
}

BREAKPOINT {
    SOLVE gates METHOD cnexp
    g = modulation*gbar*m^3*h
    i = g*(v - e)
    ina = i
}

DERIVATIVE gates {
    rates(v)
    m' = m_alpha*(1 - m) - m_beta*m
    h' = h_alpha*(1 - h) - h_beta*h
}

PROCEDURE rates(v) {
    LOCAL u
    u = v - vrest
    m_alpha = exprelr((25 - u)/10)
    m_beta = 4*exp(-u/18)
    h_alpha = 0.07*exp(-u/20)
    h_beta = sigmoid((u - 30)/10)
}
