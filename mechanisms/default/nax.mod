TITLE Axonal sodium current without slow inactivation
: Reference: Migliore, Hoffman, Magee and Johnston (1999), J Comput Neurosci 7:5-15.
:
: Differs from Arbor: thi2 is the midpoint of recovery, where Arbor ignores it and uses thi1. Their defaults are equal.

NEURON {
    SUFFIX nax
    USEION na READ ena WRITE ina
    RANGE gbar, sh
    GLOBAL tha, qa, Ra, Rb, mmin, Rd, thi1, qd, Rg, thi2, qg, hmin, thinf, qinf, q10
}

PARAMETER {
    gbar = 0.01 (S/cm2)
    sh = 5 (mV)          : shifts every curve
    tha = -30 (mV)       : midpoint of opening and closing
    qa = 7.2 (mV)        : their width
    Ra = 0.4 (/ms/mV)    : opening
    Rb = 0.124 (/ms/mV)  : closing
    mmin = 0.02 (ms)     : floor of m_tau
    Rd = 0.03 (/ms/mV)   : inactivation
    thi1 = -45 (mV)      : its midpoint
    qd = 1.5 (mV)        : its width
    Rg = 0.01 (/ms/mV)   : recovery
    thi2 = -45 (mV)      : its midpoint
    qg = 1.5 (mV)        : its width
    hmin = 0.5 (ms)      : floor of h_tau
    thinf = -50 (mV)     : midpoint of h_inf
    qinf = 4 (mV)        : its width
    q10 = 2
    celsius (degC)
}

STATE { m h }

ASSIGNED {
    qt  : temperature factor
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
    ina = gbar*m^3*h*(v - ena)
}

DERIVATIVE gates {
    rates(v)
    m' = (m_inf - m)/m_tau
    h' = (h_inf - h)/h_tau
}

PROCEDURE rates(v) {
    LOCAL u, opening, closing, inactivation, recovery
    u = v - sh
    opening = Ra*qa*exprelr(-(u - tha)/qa)
    closing = Rb*qa*exprelr((u - tha)/qa)
    inactivation = Rd*qd*exprelr(-(u - thi1)/qd)
    recovery = Rg*qg*exprelr((u - thi2)/qg)
    qt = q10^((celsius - 24)/10)
    m_inf = opening/(opening + closing)
    m_tau = max(mmin, 1/(qt*(opening + closing)))
    h_inf = sigmoid(-(u - thinf)/qinf)
    h_tau = max(hmin, 1/(qt*(inactivation + recovery)))
}
