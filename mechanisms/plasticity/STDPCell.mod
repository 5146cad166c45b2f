TITLE Noisy integrate-and-fire cell whose inputs follow spike-timing-dependent plasticity
: Reference: Song, Miller and Abbott (2000), Nat Neurosci 3:919-926.
:
: V is measured from rest, and an event adds its weight to it. A weight from 0 to w_max is plastic, and stays in that
: range; any other is fixed. Every pair of an input and a spike counts: a spike that follows the input by a time s adds
: a_plus*exp(-s/tau_plus), and one that precedes it takes away a_minus*exp(-s/tau_minus).

NEURON {
    ARTIFICIAL_CELL STDPCell
    RANGE tau, drive, sigma, threshold, reset, w_max, a_plus, a_minus, tau_plus, tau_minus
}

PARAMETER {
    tau = 20 (ms)        : of the membrane
    drive = 0 (mV)       : where V would settle with no input and no threshold
    sigma = 0 (mV)       : of the noise; V would vary by sigma/sqrt(2)
    threshold = 20 (mV)
    reset = 10 (mV)
    w_max = 1 (mV)
    a_plus = 0.005 (mV)
    a_minus = 0.00525 (mV)
    tau_plus = 20 (ms)
    tau_minus = 20 (ms)
}

STATE { V (mV) }

ASSIGNED {
    post (mV)   : what an input would lose at the time `fired`
    fired (ms)
}

WHITE_NOISE { W }

INITIAL {
    V = 0
    post = 0
    fired = 0
    net_send(0, 1)
}

BREAKPOINT { SOLVE leak METHOD stochastic }

DERIVATIVE leak { V' = (drive - V)/tau + sigma/sqrt(tau)*W }

: `pre` is what the connection would gain from a spike at the time `arrived`.
NET_RECEIVE(weight (mV), pre (mV), arrived (ms)) {
    if (flag == 0) {
        V = V + weight
        if (weight >= 0 && weight <= w_max) {
            weight = fmax(0, weight - post*exp((fired - t)/tau_minus))
            pre = pre*exp((arrived - t)/tau_plus) + a_plus
            arrived = t
        }
    } else if (flag == 1) {
        WATCH (V > threshold) 2
    } else {
        net_event(t)
        V = reset
        post = post*exp((fired - t)/tau_minus) + a_minus
        fired = t
        FOR_NETCONS(w, gain, since) {
            if (gain > 0) { w = fmin(w_max, w + gain*exp((since - t)/tau_plus)) }
        }
        WATCH (V > threshold) 2
    }
}
