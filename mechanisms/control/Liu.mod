TITLE Control of a conductance by three sensors of the calcium current
: Reference: Liu, Golowasch, Marder and Abbott (1998), J Neurosci 18:2309-2320.
:
: Add it to a channel, and liu.FastSensor, liu.SlowSensor and liu.DCSensor to the compartment:
:
:     tau g' = (A (fast_target - fast) + B (slow_target - slow) + C (dc_target - dc)) g

NEURON {
    SUFFIX Liu
    CONTROL g
    COLLECT fast FROM fast_sensor
    COLLECT slow FROM slow_sensor
    COLLECT dc FROM dc_sensor
    RANGE A, B, C, tau, fast_target, slow_target, dc_target
}

PARAMETER {
    A = 0  : weight of the fast sensor, which the paper sets to -1, 0 or 1 for each channel
    B = 0  : of the slow sensor
    C = 0  : of the DC sensor
    tau = 5000 (ms)
    fast_target = 0.1
    slow_target = 0.1
    dc_target = 0.1
}

ASSIGNED { g }

AFTER SOLVE { g = g*exp((A*(fast_target - fast) + B*(slow_target - slow) + C*(dc_target - dc))*dt/tau) }
