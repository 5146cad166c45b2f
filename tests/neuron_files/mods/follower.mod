: Follows, through POINTERs, the voltage, an ion and a state of another mechanism.
NEURON { SUFFIX follower  POINTER potential, calcium, gate }
ASSIGNED { potential calcium gate }
STATE { a b c }
BREAKPOINT { SOLVE follow METHOD cnexp }
DERIVATIVE follow {
    a' = (potential - a)/2
    b' = (calcium - b)/3
    c' = (gate - c)/4
}
