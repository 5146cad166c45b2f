: An artificial cell that integrates its input, and answers with two spikes and a pause.
NEURON { ARTIFICIAL_CELL bursting_cell }
PARAMETER { tau = 8 }
ASSIGNED { level since busy }
INITIAL { level = 0  since = t  busy = 0 }
NET_RECEIVE(w) {
    if (flag == 1) {
        net_event(t)
        net_send(2.345, 2)
    } else if (flag == 2) {
        busy = 0
    } else if (!busy) {
        level = level*exp((since - t)/tau) + w
        since = t
        if (level > 1) {
            net_event(t)
            net_send(0.123*level, 1)
            level = 0
            busy = 1
        }
    }
}
