TITLE Current clamp that gives one square pulse
: Reference: Carnevale and Hines (2006), The NEURON Book, Cambridge University Press.
:
: A positive current depolarises.

NEURON {
    POINT_PROCESS IClamp
    ELECTRODE_CURRENT i
    RANGE del, dur, amp
}

PARAMETER {
    del = 0 (ms)           : start
    dur = 0 (ms) <0, 1e9>  : length
    amp = 0 (nA)
}

ASSIGNED { i (nA) }

BREAKPOINT {
    i = 0
    if (del <= t && t < del + dur) { i = amp }
}
