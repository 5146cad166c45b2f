TITLE Hodgkin-Huxley sodium current with channel noise in its gates
: Reference: Fox (1997), Biophys J 72:2068-2074.
: Reference: Goldwyn and Shea-Brown (2011), PLoS Comput Biol 7:e1002247.
:
: At a fixed voltage each gate is an Ornstein-Uhlenbeck process of variance x_inf*(1 - x_inf)/N, for the N channels of
: its control volume; each step samples that process exactly. This subunit approximation does not give the statistics of
: a Markov chain of whole channels.
:
: The rates are those at 6.3 degC, whatever the temperature of the cell.

NEURON {
    SUFFIX NaV
    NONSPECIFIC_CURRENT i
    RANDOM stream
    RANGE gbar, e, density
}

PARAMETER {
    gbar = 0.12 (S/cm2)
    e = 50 (mV)
    density = 60 (/um2)  : of channels
    area (um2)
}

STATE { m h }

ASSIGNED {
    m_alpha (/ms)
    m_beta (/ms)
    h_alpha (/ms)
    h_beta (/ms)
}

INITIAL {
    rates(v)
    m = m_alpha/(m_alpha + m_beta)
    h = h_alpha/(h_alpha + h_beta)
}

BREAKPOINT {
    SOLVE gates
    i = gbar*clipped(m)^3*clipped(h)*(v - e)
}

PROCEDURE gates() {
    rates(v)
    m = stepped(m, m_alpha, m_beta)
    h = stepped(h, h_alpha, h_beta)
}

PROCEDURE rates(v) {
    m_alpha = exprelr(-(v + 40)/10)
    m_beta = 4*exp(-(v + 65)/18)
    h_alpha = 0.07*exp(-(v + 65)/20)
    h_beta = sigmoid((v + 35)/10)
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
