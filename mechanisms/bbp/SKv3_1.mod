TITLE Fast non-inactivating (Kv3.1) potassium current
: Reference: Rettig et al. (1992), EMBO J 11:2473-2486.
: Reference: Hay, Hill, Schuermann, Markram and Segev (2011), PLoS Comput Biol 7:e1002107.

NEURON {
    SUFFIX SKv3_1
    USEION k READ ek WRITE ik
    RANGE gSKv3_1bar
}

PARAMETER {
    gSKv3_1bar = 1e-5 (S/cm2)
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
    ik = gSKv3_1bar*m*(v - ek)
}

DERIVATIVE gates {
    rates(v)
    m' = (m_inf - m)/m_tau
}

PROCEDURE rates(v) {
    m_inf = sigmoid((v - 18.7)/9.7)
    m_tau = 4*sigmoid((v + 46.56)/44.14)
}
