: Hysteresis: each WATCH replaces the one before, and one statement watches two conditions.
NEURON { POINT_PROCESS two_watches  RANGE rose, fell, extremes }
ASSIGNED { v }
ASSIGNED { rose fell extremes }
INITIAL { rose = 0  fell = 0  extremes = 0  net_send(0, 1) }
NET_RECEIVE(w) {
    if (flag == 2) {
        rose = t
        WATCH (v < -60) 3
    } else if (flag == 4) {
        extremes = extremes + 1
    } else {
        fell = t
        WATCH (v > -45) 2, (v < -90) 4
    }
}
