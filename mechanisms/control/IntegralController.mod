TITLE Integral control of a conductance, by whatever errors and noise it finds
: Reference: O'Leary, Williams, Franci and Marder (2014), Neuron 82:809-821.
:
: Add it to a channel or a synapse. m stands for mRNA, is in the unit of the conductance g, and stops falling at 0:
:
:     tau_m m' = (sum of the compartment's calcium errors) + (sum of the noise that was added to the same channel)
:     tau_g g' = m - g

NEURON {
    SUFFIX IntegralController
    CONTROL g
    COLLECT error FROM calcium_error
    COLLECT noise FROM noise SAME_TARGET OPTIONAL
    RANGE tau_m, tau_g
}

PARAMETER {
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
    drive = error + noise
    if (spent) { drive = relu(drive) }
    m' = drive/tau_m
}

: g is read anew in each step, so that the control goes on from a value that the user sets.
AFTER SOLVE { g = relu(m) + (g - relu(m))*exp(-dt/tau_g) }
