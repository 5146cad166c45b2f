: A BREAKPOINT that counts its runs, as only an imitation of NEURON's two evaluations gets right.
NEURON { SUFFIX remembering  NONSPECIFIC_CURRENT i }
ASSIGNED { v i runs }
INITIAL { runs = 0 }
BREAKPOINT {
    runs = runs + 1
    i = 1e-6*floor(runs/2 + 0.5)*(v + 30)
}
