TITLE Voltage clamp with three levels, through a series resistance
: Reference: Carnevale and Hines (2006), The NEURON Book, Cambridge University Press.
:
: The levels follow one another from time 0, and then the clamp lets go. A positive current depolarises.

NEURON {
    POINT_PROCESS SEClamp
    ELECTRODE_CURRENT drive
    RANGE rs, dur1, amp1, dur2, amp2, dur3, amp3
}

PARAMETER {
    rs = 1 (megohm) <1e-9, 1e9>  : series resistance
    dur1 = 0 (ms)
    amp1 = 0 (mV)
    dur2 = 0 (ms) <0, 1e9>
    amp2 = 0 (mV)
    dur3 = 0 (ms) <0, 1e9>
    amp3 = 0 (mV)
}

ASSIGNED {
    v (mV)
    drive (nA)  : at the voltage with which a step starts
    i (nA)      : the current that flowed in the latest step
    vc (mV)     : command voltage
    g (uS)      : of the electrode, 0 once the clamp lets go
}

INITIAL {
    command()
    i = g*(vc - v)
}

BREAKPOINT {
    command()
    drive = g*(vc - v)
}

: An implicit step passes the current at its new voltage. Just after a jump, `drive` can be far larger than that.
AFTER SOLVE { i = g*(vc - v) }

PROCEDURE command() {
    g = 1/rs
    if (t < dur1) {
        vc = amp1
    } else if (t < dur1 + dur2) {
        vc = amp2
    } else if (t < dur1 + dur2 + dur3) {
        vc = amp3
    } else {
        vc = 0
        g = 0
    }
}
