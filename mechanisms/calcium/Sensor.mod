TITLE Sensor that keeps a running mean of the calcium concentration
: Reference: LeMasson, Marder and Abbott (1993), Science 259:1915-1917.
:
: The sensor passes no current. Its reading is `output`.

NEURON {
    SUFFIX Sensor
    USEION ca READ cai
    TYPE calcium_sensor OUTPUT output
    RANGE tau
}

PARAMETER {
    tau = 5000 (ms)  : averaging time
}

STATE { output (mM) }

INITIAL { output = cai }

BREAKPOINT { SOLVE average METHOD cnexp }

DERIVATIVE average { output' = (cai - output)/tau }
