TITLE Calcium that enters with the calcium current and decays to a resting level
: Reference: Traub, Wong, Miles and Michelson (1991), J Neurophysiol 66:635-650.
:
: `depth` is the pool's volume over the membrane's area. For a pool that fills a cylinder it is a quarter of the diameter.

NEURON {
    SUFFIX CaPool
    USEION ca READ ica WRITE cai
    RANGE depth, tau, ca_rest
}

PARAMETER {
    depth = 1 (um)
    tau = 13.333 (ms)
    ca_rest = 0 (mM)
}

STATE { cai (mM) }

CONSTANT { F = 96485.3321233100184 (coulomb/mole) }

INITIAL { cai = ca_rest }

BREAKPOINT { SOLVE pool METHOD cnexp }

DERIVATIVE pool { cai' = -(10000)*ica/(2*F*depth) + (ca_rest - cai)/tau }
