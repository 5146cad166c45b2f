TITLE Calcium pool in a shell under the membrane, with buffering and removal
: Reference: Destexhe, Mainen and Sejnowski (1994), J Comput Neurosci 1:195-230.
: Reference: Gouwens et al. (2018), Nat Commun 9:710.

NEURON {
    SUFFIX CaDynamics
    USEION ca READ ica WRITE cai
    RANGE gamma, depth, decay, minCai
    GLOBAL F
}

PARAMETER {
    gamma = 0.05                            : fraction of the entering calcium that stays free
    depth = 0.1 (um)                        : of the shell
    decay = 80 (ms)                         : removal time
    minCai = 1e-4 (mM)                      : resting concentration
    F = 96485.3321233100184 (coulomb/mole)  : Faraday constant
}

STATE { cai (mM) }

INITIAL { cai = minCai }

BREAKPOINT { SOLVE pool METHOD cnexp }

DERIVATIVE pool {
    LOCAL influx
    influx = -(10000)*gamma*ica/(2*F*depth)
    cai' = influx + (minCai - cai)/decay
}
