TITLE Noisy input current from an Ornstein-Uhlenbeck process
: Reference: Uhlenbeck and Ornstein (1930), Phys Rev 36:823-841.
:
: The current is off at first. An event whose weight is not negative starts it at mu, and a negative one stops it. A
: time t after the start its mean is mu and its variance is sigma^2*(1 - exp(-2*t/tau)).

NEURON {
    POINT_PROCESS ou_input
    NONSPECIFIC_CURRENT I
    RANGE mu, sigma, tau
}

PARAMETER {
    mu = 1 (nA)     : mean
    sigma = 1 (nA)  : standard deviation in the long run
    tau = 1 (ms)    : correlation time
}

STATE {
    I_ou (nA)  : positive depolarises
    active     : 1 while on, -1 while off
}

ASSIGNED {
    alpha (/ms)  : rate of return to the mean
    beta         : size of the noise
}

WHITE_NOISE { W }

INITIAL {
    coefficients()
    stop()
}

BREAKPOINT {
    SOLVE wander METHOD stochastic
    I = -I_ou
}

DERIVATIVE wander {
    LOCAL running
    coefficients()
    running = step_right(active)
    I_ou' = running*alpha*(mu - I_ou) + running*beta*W
}

NET_RECEIVE(weight) {
    if (weight < 0) {
        stop()
    } else {
        active = 1
        I_ou = mu
    }
}

PROCEDURE stop() {
    active = -1
    I_ou = 0
}

PROCEDURE coefficients() {
    alpha = 1/tau
    beta = sigma*sqrt(2*alpha)
}
