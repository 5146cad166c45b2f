: Emits a spike where the voltage rises through a threshold, at the time that a straight line through the step gives.

NEURON {
    POINT_PROCESS detector
    RANGE threshold
}

PARAMETER { threshold = 0 (mV) }

STATE { before (mV) }

INITIAL { before = v }

AFTER SOLVE {
    if (before < threshold && v >= threshold) {
        net_event(t - dt*(v - threshold)/(v - before))
    }
    before = v
}

NET_RECEIVE(weight) {}
