TITLE Low-threshold (T-type) calcium current of cortical and thalamic neurons
: Reference: Pospischil et al. (2008), Biol Cybern 99:427-441.
:
: Activation is instantaneous. h_tau is that of the authors' program (ModelDB 123623). The rates are those at 36 degC,
: whatever the temperature of the cell. The paper has eca = 120 mV; set that on the cell.

NEURON {
    SUFFIX CaT
    USEION ca READ eca WRITE ica
    RANGE gbar, shift
}

PARAMETER {
    gbar = 4e-4 (S/cm2)
    shift = 2 (mV)  : moves every curve to lower voltages
}

STATE { h }

ASSIGNED {
    h_inf
    h_tau (ms)
}

INITIAL {
    rates(v)
    h = h_inf
}

BREAKPOINT {
    SOLVE gates METHOD cnexp
    ica = gbar*sigmoid((v + shift + 57)/6.2)^2*h*(v - eca)
}

DERIVATIVE gates {
    rates(v)
    h' = (h_inf - h)/h_tau
}

PROCEDURE rates(v) {
    LOCAL u
    u = v + shift
    h_inf = sigmoid(-(u + 81)/4)
    h_tau = (30.8 + (211.4 + exp((u + 113.2)/5))*sigmoid(-(u + 84)/3.2))/3^1.2
}
