TITLE Bistable synaptic efficacy driven by calcium from spikes on both sides
: Reference: Graupner and Brunel (2012), PNAS 109:3991-3996.
:
: The efficacy rho rests at 0 or 1. Calcium above a threshold pushes it up or down, and shakes it. The mechanism passes
: no current. The paper's presynaptic delay is the delay of the connection.
:
: Kept from Arbor: sigma defaults to 2.8248, where the paper has 2.8284.

NEURON {
    POINT_PROCESS calcium_based_synapse
    RANGE rho_0, tau, theta_p, gamma_p, theta_d, gamma_d, sigma, C_pre, C_post, tau_Ca
    GLOBAL rho_star
}

PARAMETER {
    rho_0 = 1          : starting efficacy
    rho_star = 0.5     : boundary between the two basins
    tau = 150000 (ms)  : time scale of the efficacy
    theta_p = 1.3      : calcium threshold of potentiation
    gamma_p = 321.808  : its strength
    theta_d = 1        : calcium threshold of depression
    gamma_d = 200      : its strength
    sigma = 2.8248     : size of the noise
    C_pre = 1          : calcium from a presynaptic spike
    C_post = 2         : calcium from a postsynaptic spike
    tau_Ca = 20 (ms)   : decay time of calcium
}

STATE { rho c }

WHITE_NOISE { W }

INITIAL {
    rho = rho_0
    c = 0
}

BREAKPOINT { SOLVE plasticity METHOD stochastic }

DERIVATIVE plasticity {
    LOCAL potentiating, depressing, drift
    potentiating = step_right(c - theta_p)
    depressing = step_right(c - theta_d)
    drift = rho*(1 - rho)*(rho - rho_star) + potentiating*gamma_p*(1 - rho) - depressing*gamma_d*rho
    rho' = drift/tau + sigma*sqrt((potentiating + depressing)/tau)*W
    c' = -c/tau_Ca
}

NET_RECEIVE(weight) { c = c + C_pre }

POST_EVENT(since_spike) { c = c + C_post }
