TITLE Hodgkin-Huxley potassium current with channel noise in its gates
: Reference: Fox (1997), Biophys J 72:2068-2074.
: Reference: Goldwyn and Shea-Brown (2011), PLoS Comput Biol 7:e1002247.
:
: At a fixed voltage each gate is an Ornstein-Uhlenbeck process of variance x_inf*(1 - x_inf)/N, for the N channels of
: its control volume; each step samples that process exactly. This subunit approximation does not give the statistics of
: a Markov chain of whole channels.
:
: The rates are those at 6.3 degC, whatever the temperature of the cell.

NEURON {
    SUFFIX Kd
    NONSPECIFIC_CURRENT i
    RANDOM stream
    RANGE gbar, e, density
}

PARAMETER {
    gbar = 0.036 (S/cm2)
    e = -77 (mV)
    density = 18 (/um2)  : of channels
    area (um2)
}

STATE { m }

ASSIGNED {
    m_alpha (/ms)
    m_beta (/ms)
}

INITIAL {
    rates(v)
    m = m_alpha/(m_alpha + m_beta)
}

BREAKPOINT {
    SOLVE gates
    i = gbar*clipped(m)^4*(v - e)
}

PROCEDURE gates() {
    rates(v)
    m = stepped(m, m_alpha, m_beta)
}

PROCEDURE rates(v) {
    m_alpha = 0.1*exprelr(-(v + 55)/10)
    m_beta = 0.125*exp(-(v + 65)/80)
}

FUNCTION stepped(x, opening, closing) {
    LOCAL rate, mean, kept, variance
    rate = opening + closing
    mean = opening/rate
    kept = exp(-rate*dt)
    variance = (1 - kept^2)*mean*(1 - mean)/(density*area)
    stepped = mean + kept*(x - mean) + sqrt(variance)*random_normal(stream)
}

FUNCTION clipped(x) { clipped = min(1, relu(x)) }
