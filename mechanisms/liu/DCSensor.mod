TITLE Sensor of the mean calcium current
: Reference: Liu, Golowasch, Marder and Abbott (1998), J Neurosci 18:2309-2320.
:
: The sensor passes no current. Its reading is `output`. Its gates follow the calcium current per capacitance, in nA/nF,
: so cm must be that of the membrane.

NEURON {
    SUFFIX DCSensor
    USEION ca READ ica
    TYPE dc_sensor OUTPUT output
    RANGE gain, zm, tau_m, cm
}

PARAMETER {
    gain = 1
    zm = 3  : inward current at half activation, in nA/nF
    tau_m = 500 (ms)
    cm = 1 (uF/cm2)
}

STATE { m }

ASSIGNED {
    output
    m_inf
}

INITIAL {
    targets()
    m = m_inf
    report()
}

BREAKPOINT { SOLVE gates METHOD cnexp }

DERIVATIVE gates {
    targets()
    m' = (m_inf - m)/tau_m
}

AFTER SOLVE { report() }

PROCEDURE targets() {
    LOCAL inward
    inward = -1000*ica/cm
    m_inf = sigmoid(inward - zm)
}

PROCEDURE report() { output = gain*m^2 }
