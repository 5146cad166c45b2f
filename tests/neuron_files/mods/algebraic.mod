: A NONLINEAR block that is solved at each step.
NEURON { SUFFIX algebraic }
ASSIGNED { v }
STATE { x z }
INITIAL { x = 1  z = 1 }
BREAKPOINT { SOLVE balance }
NONLINEAR balance {
    ~ x*z = 2 + v/100
    ~ x - z*z*z = 0.1
}
