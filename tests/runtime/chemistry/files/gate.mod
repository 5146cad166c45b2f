: A channel with a closed, an open and a blocked state.
NEURON { SUFFIX gate USEION ca READ cai NONSPECIFIC_CURRENT i }
PARAMETER { a = 0.2 (/ms) b = 0.1 (/ms) }
ASSIGNED { v (mV) cai (mM) i opening }
STATE { c o blocked }
INITIAL { SOLVE scheme STEADYSTATE sparse }
BREAKPOINT {
    SOLVE scheme METHOD sparse
    i = o*v
}
KINETIC scheme {
    rates(v)
    ~ c <-> o (opening, b)
    ~ o + cai <-> blocked (1000, b)
    CONSERVE c + o + blocked = 1
}
PROCEDURE rates(v) { opening = a*exp((v + 65)/20) }
