TITLE Sodium current of mouse pyramidal cells, as a twelve-state kinetic scheme
: Reference: Carter, Giessel, Sabatini and Bean (2012), Neuron 75:1081-1093.
: Reference: Gouwens et al. (2018), Nat Commun 9:710.
:
: Four voltage sensors move one by one (C1 to C5), and then the pore opens (O). Each of these states has an inactivated
: twin (I1 to I6). Every sensor that has moved makes inactivation alfac times faster and recovery btfac times slower.
:
: Kept from Arbor: the start is not quite the steady state. In the balance of I3, the flow from I4 has the rate of
: recovery from I3 (`bi3` in the published file) in place of the rate at which a sensor returns (`b13`). Arbor's numbers
: depend on it. The scheme that is integrated afterwards has the right rate.

NEURON {
    SUFFIX NaV
    USEION na READ ena WRITE ina
    RANGE gbar
    GLOBAL alpha, x1, beta, x2, gamma, delta, Con, Coff, Oon, Ooff, alfac, btfac
}

PARAMETER {
    gbar = 0.015 (S/cm2)
    alpha = 400 (/ms)  : a sensor moves, at 0 mV
    x1 = 24 (mV)       : voltage for an e-fold change in that
    beta = 12 (/ms)    : a sensor returns, at 0 mV
    x2 = -24 (mV)      : voltage for an e-fold change in that
    gamma = 250 (/ms)  : the pore opens
    delta = 60 (/ms)   : the pore closes
    Con = 0.01 (/ms)   : C1 inactivates
    Coff = 40 (/ms)    : I1 recovers
    Oon = 8 (/ms)      : O inactivates
    Ooff = 0.05 (/ms)  : I6 recovers
    alfac = 2.51
    btfac = 5.32
    celsius (degC)
}

STATE { C1 C2 C3 C4 C5 O I1 I2 I3 I4 I5 I6 }

ASSIGNED {
    qt          : temperature factor
    up (/ms)    : one sensor moves
    down (/ms)  : one sensor returns
    up_i (/ms)  : the same two, while inactivated
    down_i (/ms)
    opening (/ms)
    closing (/ms)
    on (/ms)    : C1 inactivates
    off (/ms)   : I1 recovers
}

INITIAL {
    rates(v)
    SOLVE start
}

BREAKPOINT {
    SOLVE scheme METHOD sparse
    ina = gbar*O*(v - ena)
}

KINETIC scheme {
    rates(v)
    ~ C1 <-> C2 (4*up, down)
    ~ C2 <-> C3 (3*up, 2*down)
    ~ C3 <-> C4 (2*up, 3*down)
    ~ C4 <-> C5 (up, 4*down)
    ~ C5 <-> O (opening, closing)

    ~ I1 <-> I2 (4*up_i, down_i)
    ~ I2 <-> I3 (3*up_i, 2*down_i)
    ~ I3 <-> I4 (2*up_i, 3*down_i)
    ~ I4 <-> I5 (up_i, 4*down_i)
    ~ I5 <-> I6 (opening, closing)

    ~ C1 <-> I1 (on, off)
    ~ C2 <-> I2 (on*alfac, off/btfac)
    ~ C3 <-> I3 (on*alfac^2, off/btfac^2)
    ~ C4 <-> I4 (on*alfac^3, off/btfac^3)
    ~ C5 <-> I5 (on*alfac^4, off/btfac^4)
    ~ O <-> I6 (qt*Oon, qt*Ooff)

    CONSERVE C1 + C2 + C3 + C4 + C5 + O + I1 + I2 + I3 + I4 + I5 + I6 = 1
}

: Outflow equals inflow for each state but I6.
LINEAR start {
    LOCAL odd
    odd = off/btfac^2  : the steady state would have 3*down_i

    ~ (4*up + on)*C1 = down*C2 + off*I1
    ~ (3*up + down + on*alfac)*C2 = 4*up*C1 + 2*down*C3 + off/btfac*I2
    ~ (2*up + 2*down + on*alfac^2)*C3 = 3*up*C2 + 3*down*C4 + off/btfac^2*I3
    ~ (up + 3*down + on*alfac^3)*C4 = 2*up*C3 + 4*down*C5 + off/btfac^3*I4
    ~ (opening + 4*down + on*alfac^4)*C5 = up*C4 + closing*O + off/btfac^4*I5
    ~ (closing + qt*Oon)*O = opening*C5 + qt*Ooff*I6

    ~ (4*up_i + off)*I1 = down_i*I2 + on*C1
    ~ (3*up_i + down_i + off/btfac)*I2 = 4*up_i*I1 + 2*down_i*I3 + on*alfac*C2
    ~ (2*up_i + 2*down_i + off/btfac^2)*I3 = 3*up_i*I2 + odd*I4 + on*alfac^2*C3
    ~ (up_i + 3*down_i + off/btfac^3)*I4 = 2*up_i*I3 + 4*down_i*I5 + on*alfac^3*C4
    ~ (opening + 4*down_i + off/btfac^4)*I5 = up_i*I4 + closing*I6 + on*alfac^4*C5

    ~ C1 + C2 + C3 + C4 + C5 + O + I1 + I2 + I3 + I4 + I5 + I6 = 1
}

PROCEDURE rates(v) {
    qt = 2.3^((celsius - 37)/10)
    up = qt*alpha*exp(v/x1)
    down = qt*beta*exp(v/x2)
    up_i = up*alfac
    down_i = down/btfac
    opening = qt*gamma
    closing = qt*delta
    on = qt*Con
    off = qt*Coff
}
