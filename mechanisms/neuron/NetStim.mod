TITLE Spike generator, from regular to Poisson
: Reference: Carnevale and Hines (2006), The NEURON Book, Cambridge University Press.
:
: Each interval is a fixed part, (1 - noise)*interval, plus an exponential part of mean noise*interval. The first spike
: comes one exponential part after `start`.
:
: An event of positive weight starts a new train if none is running or waiting to start, and one of negative weight
: stops it. With a negative `start` the generator waits for such an event.

NEURON {
    ARTIFICIAL_CELL NetStim
    RANDOM ranvar
    RANGE start, interval, number, noise
}

PARAMETER {
    start = 50 (ms)
    interval = 10 (ms) <1e-9, 1e9>  : mean time between spikes
    number = 10 <0, 1e9>            : of spikes in a train
    noise = 0 <0, 1>                : 0 is regular, 1 is Poisson
}

ASSIGNED {
    t (ms)
    running
    fired  : spikes so far in this train
}

INITIAL {
    running = 0
    if (start >= 0) { begin(start) }
}

NET_RECEIVE(weight) {
    if (flag == 0) {
        if (weight < 0) {
            running = 0
        } else if (weight > 0 && !running) {
            begin(0)
        }
    } else if (running) {
        net_event(t)
        fired = fired + 1
        running = fired < number
        if (running) { net_send((1 - randomness())*spacing() + jitter(), 1) }
    }
}

PROCEDURE begin(wait (ms)) {
    fired = 0
    running = number > 0
    if (running) { net_send(wait + jitter(), 1) }
}

FUNCTION jitter() (ms) { jitter = randomness()*spacing()*random_negexp(ranvar) }

: As in NEURON, values beyond the limits are replaced and not refused.
FUNCTION randomness() { randomness = fmax(0, fmin(1, noise)) }

FUNCTION spacing() (ms) {
    spacing = interval
    if (interval <= 0) { spacing = 0.01 }
}
