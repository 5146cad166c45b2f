: A leaky integrate-and-fire cell, solved exactly from one event to the next.
: Events that arrive together are added up before the threshold is tested.

NEURON {
    ARTIFICIAL_CELL lif
    RANGE tau_m, V_th, C_m, E_L, E_R, V_m, t_ref, voltage
}

PARAMETER {
    tau_m = 10 (ms)
    V_th = 10 (mV)
    C_m = 20 (pF)
    E_L = 0 (mV)
    E_R = 0 (mV)
    V_m = 0 (mV)
    t_ref = 2 (ms)
}

STATE {
    level (mV)      : the voltage at the time `since`, which is in the future while the cell is refractory
    since (ms)
    charge (fC)
    gathering
}

ASSIGNED {
    voltage (mV)    : at the time `edge`, which is the start of the present step; for probes
    edge (ms)
}

INITIAL {
    level = V_m
    voltage = V_m
}

AFTER SOLVE {
    edge = t
    voltage = relaxed(t)
}

NET_RECEIVE(weight (fC)) {
    if (flag == 1) {
        level = relaxed(t) + charge/C_m
        since = fmax(since, t)
        charge = 0
        gathering = 0
        if (level >= V_th) {
            net_event(t)
            level = E_R
            since = t + t_ref
        }
        if (t <= edge + 1e-9) { voltage = level }
    } else if (t >= since) {
        if (gathering == 0) { net_send(0, 1) }
        charge = charge + weight
        gathering = 1
    }
}

FUNCTION relaxed(time (ms)) (mV) {
    relaxed = level
    if (time > since) { relaxed = (level - E_L)*exp((since - time)/tau_m) + E_L }
}
