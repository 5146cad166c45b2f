: A substance that is made in proportion to `source`, decays, and diffuses along the cable.
NEURON { SUFFIX spreading  RANGE source }
UNITS { PI = (pi) (1) }
PARAMETER { source = 0  D = 20 }
ASSIGNED { diam }
STATE { c }
BREAKPOINT { SOLVE spread METHOD sparse }
KINETIC spread {
    COMPARTMENT PI*diam*diam/4 { c }
    LONGITUDINAL_DIFFUSION D*PI*diam*diam/4 { c }
    ~ c << (source - 0.02*c)
}
