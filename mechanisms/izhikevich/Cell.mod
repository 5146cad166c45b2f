TITLE Izhikevich spiking neuron, with a voltage of its own
: Reference: Izhikevich (2003), IEEE Trans Neural Netw 14:1569-1572.
:
: V is the model's voltage: the membrane that the mechanism stands on plays no part. An event adds its weight, in mV, to
: V. At the end of a step in which V reaches v_peak, the mechanism emits a spike and resets. The defaults give regular
: spiking.

NEURON {
    POINT_PROCESS Cell
    RANGE a, b, c, d, drive, v_peak, v_start
}

PARAMETER {
    a = 0.02 (/ms)     : rate of the recovery variable
    b = 0.2 (/ms)      : its sensitivity to V
    c = -65 (mV)       : V after a spike
    d = 8 (mV/ms)      : rise of u at a spike
    drive = 0 (mV/ms)  : the paper's input I
    v_peak = 30 (mV)
    v_start = -65 (mV)
}

STATE {
    V (mV)
    u (mV/ms)
}

INITIAL {
    V = v_start
    u = b*V
}

BREAKPOINT { SOLVE flow METHOD euler }

DERIVATIVE flow {
    V' = 0.04*V^2 + 5*V + 140 - u + drive
    u' = a*(b*V - u)
}

AFTER SOLVE {
    if (V >= v_peak) {
        net_event(t)
        V = c
        u = u + d
    }
}

NET_RECEIVE(weight (mV)) { V = V + weight }
