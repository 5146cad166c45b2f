TITLE Reversal potential of an ion from the Nernst equation
: Reference: Nernst (1889), Z Phys Chem 4:129-181.

NEURON {
    SUFFIX nernst
    USEION x READ xi, xo WRITE ex VALENCE zx
    GLOBAL R, F
}

PARAMETER {
    R = 8.31446261815324 (joule/kelvin/mole)  : gas constant
    F = 96485.3321233100184 (coulomb/mole)    : Faraday constant
    celsius (degC)
}

ASSIGNED {
    coeff (mV)  : RT/zF
}

BREAKPOINT {
    coeff = (1000)*R*(273.15 + celsius)/(zx*F)
    ex = coeff*log(xo/xi)
}
