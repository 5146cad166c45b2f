: Arithmetic and control flow written in C.
NEURON { SUFFIX plain_c  USEION ca READ cai  NONSPECIFIC_CURRENT i }
PARAMETER { least = 1.5  scale = 3 }
ASSIGNED { v cai i tau[2] }
STATE { m h halves sum hidden early }
INITIAL {
    VERBATIM
    int k, parts = 7;
    halves = parts/2 + parts % 4 + (int)(-2.7) + 1/2.;
    for (k = 1; k <= 4; ++k) { sum += k > 2 ? k*k : -k; }
    ENDVERBATIM
    hidden = shadowing(100)
    early = clipped(-4) + 10*clipped(2)
}
BREAKPOINT {
    SOLVE gates METHOD cnexp
    VERBATIM
    cai = _ion_cai;
    i = 0.002*pow(m, 2)*h*(v + 20) + cai;
    ENDVERBATIM
}
DERIVATIVE gates {
    rates(v)
    m' = (1/(1 + exp(-(v + 50)/8)) - m)/tau[0]
    h' = (1/(1 + exp((v + 50)/8)) - h)/tau[1]
}
PROCEDURE rates(v) {
    LOCAL a
    FROM j = 0 TO 1 {
        a = exp(v/40)
        VERBATIM
        switch (_lj) {
        case 0:
            if ((tau[_lj] = 1/_la) < least) tau[_lj] = least;
            break;
        default:
            tau[_lj] = 4 + (_lj + 2)/2;
        }
        ENDVERBATIM
    }
}
FUNCTION shadowing(scale) {
    VERBATIM
    _lshadowing = _lscale + scale;
    ENDVERBATIM
}
FUNCTION clipped(x) {
    VERBATIM
    if (_lx < 0) { return 1; } else {
    ENDVERBATIM
    x = 2*x
    VERBATIM
    }
    ENDVERBATIM
    clipped = x
}
