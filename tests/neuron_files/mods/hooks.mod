: Every block adds a digit to a trail, which shows the order in which they run.
NEURON { SUFFIX hooks  NONSPECIFIC_CURRENT i  RANGE start, whole }
ASSIGNED { v i trail start whole }
STATE { solved_at after_at before_at }
BEFORE INITIAL { trail = 1 }
INITIAL { mark(2) }
AFTER INITIAL { mark(3)  start = trail }
BEFORE BREAKPOINT { trail = 4  when = t }
BREAKPOINT {
    SOLVE advance
    i = 0
}
PROCEDURE advance() { mark(5)  solved_at = t  before_at = when }
AFTER SOLVE { mark(6)  whole = trail  after_at = t }
PROCEDURE mark(digit) { trail = 10*trail + digit }
ASSIGNED { when }
