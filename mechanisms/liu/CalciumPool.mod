TITLE Calcium pool and Nernst potential of a stomatogastric neuron
: Reference: Liu, Golowasch, Marder and Abbott (1998), J Neurosci 18:2309-2320.
:
: f is the paper's 0.94 uM nF/nA at 1 uF/cm2.
:
: The pool also sets eca by the Nernst equation, from ca_out and the cell's temperature. It does not read the ion's own
: external concentration.

NEURON {
    SUFFIX CalciumPool
    USEION ca READ ica WRITE cai, eca
    RANGE f, tau, ca_rest, ca_out
}

PARAMETER {
    f = 0.94 (mM cm2/mA)  : steady rise for a unit of inward current density
    tau = 20 (ms)         : removal time
    ca_rest = 5e-5 (mM)
    ca_out = 3 (mM)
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

DERIVATIVE pool { cai' = (ca_rest - f*ica - cai)/tau }

AFTER SOLVE { nernst() }

PROCEDURE nernst() { eca = (1000)*R*(273.15 + celsius)/(2*F)*log(ca_out/cai) }
