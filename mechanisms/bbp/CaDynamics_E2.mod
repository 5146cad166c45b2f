TITLE Calcium pool in a shell under the membrane, with buffering and removal
: Reference: Destexhe, Mainen and Sejnowski (1994), J Comput Neurosci 1:195-230.
: Reference: Hay, Hill, Schuermann, Markram and Segev (2011), PLoS Comput Biol 7:e1002107.

NEURON {
    SUFFIX CaDynamics_E2
    USEION ca READ ica WRITE cai
    RANGE gamma, depth, decay, minCai, initCai
    GLOBAL F
}

PARAMETER {
    gamma = 0.05                            : fraction of the entering calcium that stays free
    depth = 0.1 (um)                        : of the shell
    decay = 80 (ms)                         : removal time
    minCai = 1e-4 (mM)                      : resting concentration
    initCai = 5e-5 (mM)                     : starting concentration
    F = 96485.3321233100184 (coulomb/mole)  : Faraday constant
}

STATE { cai (mM) }

INITIAL { cai = initCai }

BREAKPOINT { SOLVE pool METHOD cnexp }

DERIVATIVE pool {
    LOCAL influx
    influx = -(10000)*gamma*ica/(2*F*depth)
    cai' = influx + (minCai - cai)/decay
}
