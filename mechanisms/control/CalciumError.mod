TITLE How far a compartment's calcium is below its target
: Reference: O'Leary, Williams, Franci and Marder (2014), Neuron 82:809-821.
:
: Add it to a compartment. Every IntegralController there sums the outputs of all mechanisms of its type.

NEURON {
    SUFFIX CalciumError
    USEION ca READ cai
    TYPE calcium_error OUTPUT output
    RANGE target
}

PARAMETER {
    target = 0.007 (mM)
}

ASSIGNED { output (mM) }

INITIAL { output = target - cai }

BEFORE BREAKPOINT { output = target - cai }
