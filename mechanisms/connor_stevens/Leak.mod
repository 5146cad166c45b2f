TITLE Leak current of the Connor-Stevens crab axon
: Reference: Connor, Walter and McKown (1977), Biophys J 18:81-102.
: Reference: Dayan and Abbott (2001), Theoretical Neuroscience, MIT Press, chapter 6.

NEURON {
    SUFFIX Leak
    NONSPECIFIC_CURRENT i
    RANGE gbar, e
}

PARAMETER {
    gbar = 3e-4 (S/cm2)
    e = -17 (mV)
}

BREAKPOINT { i = gbar*(v - e) }
