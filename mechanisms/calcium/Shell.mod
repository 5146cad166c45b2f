TITLE Calcium pool in a shell under the membrane, with its Nernst potential
: Reference: Destexhe, Babloyantz and Sejnowski (1993), Biophys J 65:1538-1552.
:
: Only inward current counts. The pool also sets eca, from the ion's external concentration and the cell's temperature.

NEURON {
    SUFFIX Shell
    USEION ca READ ica, cao WRITE cai, eca
    RANGE depth, tau, ca_rest
}

PARAMETER {
    depth = 1 (um)  : of the shell
    tau = 5 (ms)    : removal time
    ca_rest = 2.4e-4 (mM)
    celsius (degC)
}

STATE { cai (mM) }

CONSTANT {
    R = 8.31446261815324 (joule/kelvin/mole)
    F = 96485.3321233100184 (coulomb/mole)
}

INITIAL {
    cai = ca_rest
    nernst()
}

BREAKPOINT { SOLVE pool METHOD cnexp }

DERIVATIVE pool { cai' = (10000)*relu(-ica)/(2*F*depth) + (ca_rest - cai)/tau }

AFTER SOLVE { nernst() }

PROCEDURE nernst() { eca = (1000)*R*(273.15 + celsius)/(2*F)*log(cao/cai) }
