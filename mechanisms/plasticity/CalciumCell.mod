TITLE Noisy integrate-and-fire cell whose inputs follow calcium-based plasticity
: Reference: Graupner and Brunel (2012), PNAS 109:3991-3996.
: Reference: Higgins, Graupner and Brunel (2014), PLoS Comput Biol 10:e1003834.
:
: V is measured from rest, and an event adds its weight to it. A weight from 0 to w_max is plastic, and stays in that
: range; any other is fixed. Each connection has its own calcium, which jumps at a spike of the cell, and `delay` after
: an input. With r = weight/w_max, tau_w*r' = -gamma_d*r while calcium is above theta_d, plus gamma_p*(1 - r) while it
: is above theta_p, plus noise. That is solved exactly between jumps, so a weight is as of its latest jump or input.
: The defaults are the second paper's, from cortical slices.

NEURON {
    ARTIFICIAL_CELL CalciumCell
    RANDOM jitter
    RANGE tau, drive, sigma, threshold, reset, w_max
    RANGE tau_ca, c_pre, c_post, delay, theta_d, theta_p, gamma_d, gamma_p, tau_w, sigma_w
}

PARAMETER {
    tau = 20 (ms)    : of the membrane
    drive = 0 (mV)   : where V would settle with no input and no threshold
    sigma = 0 (mV)   : of the noise; V would vary by sigma/sqrt(2)
    threshold = 20 (mV)
    reset = 10 (mV)
    w_max = 0.2 (mV)
    tau_ca = 22.6936 (ms)
    c_pre = 0.56175
    c_post = 1.23964
    delay = 4.6098 (ms)
    theta_d = 1
    theta_p = 1.3    : no less than theta_d
    gamma_d = 331.909
    gamma_p = 725.085
    tau_w = 346361.5 (ms)
    sigma_w = 3.3501
}

STATE { V (mV) }

WHITE_NOISE { W }

INITIAL {
    V = 0
    net_send(0, 1)
}

BREAKPOINT { SOLVE leak METHOD stochastic }

DERIVATIVE leak { V' = (drive - V)/tau + sigma/sqrt(tau)*W }

: `calcium` is as of the time `updated`.
NET_RECEIVE(weight (mV), calcium, updated (ms)) {
    if (flag == 0 || flag == 3) {
        if (weight >= 0 && weight <= w_max) {
            weight = learnt(weight, calcium, t - updated)
            calcium = calcium*exp((updated - t)/tau_ca)
            updated = t
            if (flag == 0) { net_send(delay, 3) } else { calcium = calcium + c_pre }
        }
        if (flag == 0) { V = V + weight }
    } else if (flag == 1) {
        WATCH (V > threshold) 2
    } else {
        net_event(t)
        V = reset
        FOR_NETCONS(w, c, since) {
            if (w >= 0 && w <= w_max) {
                w = learnt(w, c, t - since)
                c = c*exp((since - t)/tau_ca) + c_post
                since = t
            }
        }
        WATCH (V > threshold) 2
    }
}

: The weight after an interval in which calcium decays from c.
FUNCTION learnt(w (mV), c, interval (ms)) (mV) {
    LOCAL both, r
    learnt = w
    if (c > theta_d) {
        both = above(c, theta_p, interval)
        r = relaxed(w/w_max, gamma_p/(gamma_p + gamma_d), gamma_p + gamma_d, 2, both)
        r = relaxed(r, 0, gamma_d, 1, above(c, theta_d, interval) - both)
        learnt = w_max*fmax(0, fmin(1, r))
    }
}

FUNCTION above(c, level, interval (ms)) (ms) { above = fmax(0, fmin(interval, tau_ca*log(c/level))) }

: An Ornstein-Uhlenbeck process, with a source of noise for each threshold that calcium is above.
FUNCTION relaxed(r, goal, gamma, sources, span (ms)) {
    LOCAL kept
    kept = exp(-gamma*span/tau_w)
    relaxed = goal + (r - goal)*kept + sigma_w*sqrt(sources*(1 - kept*kept)/(2*gamma))*random_normal(jitter)
}
