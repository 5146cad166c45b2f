: An adaptive exponential integrate-and-fire cell (Brette and Gerstner 2005, J Neurophysiol 94:3637).
: Forward Euler, with each step cut at the events in it. V_th is both the knee of the exponential and the level at which
: the cell fires. Both variables stand still while it is refractory.

NEURON {
    ARTIFICIAL_CELL adex
    RANGE delta, V_th, C_m, E_L, E_R, V_m, t_ref, g, tau, w, a, b
}

PARAMETER {
    delta = 2.5 (mV)
    V_th = 20 (mV)
    C_m = 0.28 (nF)
    E_L = -70 (mV)
    E_R = -70 (mV)
    V_m = -70 (mV)
    t_ref = 2.5 (ms)
    g = 0.03 (uS)
    tau = 144 (ms)
    w = 0.005 (nA)
    a = 0.004 (uS)
    b = 0.08 (nA)
}

STATE {
    level (mV)      : the voltage at the time `since`, which is in the future while the cell is refractory
    drag (nA)       : the adaptation current then
    since (ms)
}

ASSIGNED {
    voltage (mV)    : these two at the start of the present step; for probes
    adaption (nA)
}

INITIAL {
    level = V_m
    drag = w
    voltage = level
    adaption = drag
}

AFTER SOLVE {
    catch_up()
    fire()
    voltage = level
    adaption = drag
}

NET_RECEIVE(weight (pC)) {
    catch_up()
    if (t >= since) { level = level + weight/C_m }
    fire()
}

PROCEDURE catch_up() {
    LOCAL current
    if (t > since) {
        current = g*delta*exp((level - V_th)/delta) - g*(level - E_L) - drag
        drag = drag + (t - since)*(a*(level - E_L) - drag)/tau
        level = level + (t - since)*current/C_m
        since = t
    }
}

PROCEDURE fire() {
    if (t >= since && level >= V_th) {
        net_event(t)
        level = E_R
        drag = drag + b
        since = t + t_ref
    }
}
