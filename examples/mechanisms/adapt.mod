TITLE A slow potassium current that makes a cell fire ever more slowly

: The M current of Yamada, Koch and Adams (1989), in the form of Pospischil et al. (2008), Biol Cybern 99:427.

NEURON {
    SUFFIX adapt
    USEION k READ ek WRITE ik
    RANGE gbar, taumax
}

PARAMETER {
    gbar = 0.001 (S/cm2)
    taumax = 600 (ms)
}

STATE { p }

INITIAL { p = steady(v) }

BREAKPOINT {
    SOLVE gate METHOD cnexp
    ik = gbar*p*(v - ek)
}

DERIVATIVE gate {
    p' = (steady(v) - p)/tau(v)
}

UNITSOFF
FUNCTION steady(v (mV)) { steady = 1/(1 + exp(-(v + 35)/10)) }

FUNCTION tau(v (mV)) (ms) { tau = taumax/(3.3*exp((v + 35)/20) + exp(-(v + 35)/20)) }
UNITSON
