: A gate whose curves are data.
NEURON { SUFFIX tabled_gate  NONSPECIFIC_CURRENT i }
ASSIGNED { v i }
STATE { n }
INITIAL { n = level(v) }
BREAKPOINT {
    SOLVE gate METHOD cnexp
    i = 0.004*n*(v + 80)
}
DERIVATIVE gate { n' = (level(v) - n)/lag(v) }
FUNCTION_TABLE level(v)
FUNCTION_TABLE lag(v)
