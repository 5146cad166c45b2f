TITLE Integral control of a conductance by calcium, in one piece
: Reference: O'Leary, Williams, Franci and Marder (2014), Neuron 82:809-821.
:
: Add it to a channel or a synapse. m stands for mRNA, is in the unit of the conductance g, and stops falling at 0:
:
:     tau_m m' = target - cai
:     tau_g g' = m - g
:
: Conductances that start near zero end in the ratios of their controllers' 1/tau_m.

NEURON {
    SUFFIX OLeary
    USEION ca READ cai
    CONTROL g
    RANGE target, tau_m, tau_g
}

PARAMETER {
    target = 0.007 (mM)
    tau_m = 10000      : in ms mM for each unit of the conductance
    tau_g = 5000 (ms)
}

STATE { m }

ASSIGNED {
    g
    spent  : whether m had reached 0 when the step began
}

INITIAL { m = g }

BEFORE BREAKPOINT { spent = m <= 0 }

BREAKPOINT { SOLVE transcription METHOD cnexp }

DERIVATIVE transcription {
    LOCAL drive
    drive = target - cai
    if (spent) { drive = relu(drive) }
    m' = drive/tau_m
}

: g is read anew in each step, so that the control goes on from a value that the user sets.
AFTER SOLVE { g = relu(m) + (g - relu(m))*exp(-dt/tau_g) }
