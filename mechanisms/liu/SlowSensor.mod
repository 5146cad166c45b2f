TITLE Slow sensor of the calcium current, which follows slow waves
: Reference: Liu, Golowasch, Marder and Abbott (1998), J Neurosci 18:2309-2320.
:
: The sensor passes no current. Its reading is `output`. Its gates follow the calcium current per capacitance, in nA/nF,
: so cm must be that of the membrane.

NEURON {
    SUFFIX SlowSensor
    USEION ca READ ica
    TYPE slow_sensor OUTPUT output
    RANGE gain, zm, tau_m, zh, tau_h, cm
}

PARAMETER {
    gain = 3
    zm = 7.2  : inward current at half activation, in nA/nF
    tau_m = 50 (ms)
    zh = 2.8  : inward current at half inactivation, in nA/nF
    tau_h = 60 (ms)
    cm = 1 (uF/cm2)
}

STATE { m h }

ASSIGNED {
    output
    m_inf
    h_inf
}

INITIAL {
    targets()
    m = m_inf
    h = h_inf
    report()
}

BREAKPOINT { SOLVE gates METHOD cnexp }

DERIVATIVE gates {
    targets()
    m' = (m_inf - m)/tau_m
    h' = (h_inf - h)/tau_h
}

AFTER SOLVE { report() }

PROCEDURE targets() {
    LOCAL inward
    inward = -1000*ica/cm
    m_inf = sigmoid(inward - zm)
    h_inf = sigmoid(zh - inward)
}

PROCEDURE report() { output = gain*m^2*h }
