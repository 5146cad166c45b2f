TITLE Sodium current of a CA3 pyramidal cell
: Reference: Traub, Wong, Miles and Michelson (1991), J Neurophysiol 66:635-650.
:
: The paper measures voltages from rest, which `vrest` places.

NEURON {
    SUFFIX Na
    USEION na WRITE ina
    RANGE gbar, e, modulation, vrest, g, i
}

PARAMETER {
    gbar = 0.03 (S/cm2)
    e = 55 (mV)
    modulation = 1  : a factor of the conductance
    vrest = -60 (mV)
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
    g = modulation*gbar*m^2*h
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
    m_alpha = 1.28*exprelr((13.1 - u)/4)
    m_beta = 1.4*exprelr((u - 40.1)/5)
    h_alpha = 0.128*exp((17 - u)/18)
    h_beta = 4*sigmoid((u - 40)/5)
}
