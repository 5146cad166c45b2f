TITLE Keeps the membrane voltage between two bounds
: The voltage is overwritten after each step. Where the bounds cross, v_low wins.

NEURON {
    VOLTAGE_PROCESS v_limit
    GLOBAL v_low, v_high
}

PARAMETER {
    v_low = -70 (mV)
    v_high = 20 (mV)
}

BREAKPOINT { v = max(v_low, min(v_high, v)) }
