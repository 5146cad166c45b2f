: Each event strengthens its own connection and weakens every one, through FOR_NETCONS.
NEURON { POINT_PROCESS rivals  NONSPECIFIC_CURRENT i }
ASSIGNED { v i }
STATE { g }
BREAKPOINT {
    SOLVE decay METHOD cnexp
    i = g*v
}
DERIVATIVE decay { g' = -g/5 }
NET_RECEIVE(w, gain, last) {
    INITIAL { gain = 1 + 10*w  last = -20 }
    gain = gain + 0.5
    FOR_NETCONS(w1, gain1, last1) { gain1 = gain1*(1 - 0.3*exp((last1 - t)/10)) }
    last = t
    g = g + w*gain
}
