: A pulse that each new event prolongs, by moving the self-event that ends it.
NEURON { POINT_PROCESS retrigger  NONSPECIFIC_CURRENT i }
ASSIGNED { v i on }
STATE { open_time }
INITIAL { on = 0 }
BREAKPOINT {
    SOLVE tally METHOD cnexp
    i = 0.05*on*v
}
DERIVATIVE tally { open_time' = on }
NET_RECEIVE(w) {
    if (flag == 1) {
        on = 0
    } else if (on) {
        net_move(t + 3.21)
    } else {
        on = 1
        net_send(3.21, 1)
    }
}
