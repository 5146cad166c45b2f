TITLE Holds the membrane voltage at a fixed value
: The voltage is overwritten after each step, so no clamp current is known.

NEURON {
    VOLTAGE_PROCESS v_clamp
    GLOBAL v0
}

PARAMETER {
    v0 = -60 (mV)
}

BREAKPOINT { v = v0 }
