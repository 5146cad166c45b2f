TITLE Spike generator that plays a list of times
: Reference: Carnevale and Hines (2006), The NEURON Book, Cambridge University Press.
:
: Python gives the times, in ms and in ascending order, as the table `times`.

NEURON {
    ARTIFICIAL_CELL VecStim
}

ASSIGNED {
    t (ms)
    played  : how many times have been used
}

INITIAL {
    played = 0
    schedule()
}

NET_RECEIVE(weight) {
    if (flag == 1) {
        net_event(t)
        played = played + 1
        schedule()
    }
}

PROCEDURE schedule() {
    if (played < times_count()) { net_send(times_at(played) - t, 1) }
}
