TITLE Fluctuating conductance that stands for background synaptic noise
: Reference: Destexhe, Rudolph, Fellous and Sejnowski (2001), Neuroscience 107:13-24.
:
: g is an Ornstein-Uhlenbeck process, and passes no current while it is negative. The defaults are the paper's
: excitation; its inhibition has mean 0.057, sigma 0.0066, tau 10.5 and e -75.

NEURON {
    POINT_PROCESS Conductance
    NONSPECIFIC_CURRENT i
    RANGE mean, sigma, tau, e
}

PARAMETER {
    mean = 0.012 (uS)
    sigma = 0.003 (uS)  : standard deviation
    tau = 2.7 (ms)      : correlation time
    e = 0 (mV)
}

STATE { g (uS) }

WHITE_NOISE { W }

INITIAL { g = mean }

BREAKPOINT {
    SOLVE wander METHOD stochastic
    i = relu(g)*(v - e)
}

DERIVATIVE wander { g' = (mean - g)/tau + sigma*sqrt(2/tau)*W }
