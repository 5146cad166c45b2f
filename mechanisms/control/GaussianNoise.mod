TITLE Gaussian white noise, as a term of a controller's equation
: Add it to the channel or the synapse that has the controller. Over a time T, the integral of `output` has the
: standard deviation sigma*sqrt(T/(1 ms)), whatever the step is.

NEURON {
    SUFFIX GaussianNoise
    TYPE noise OUTPUT output
    RANDOM stream
    RANGE sigma
}

PARAMETER {
    sigma = 0.001 (mM)
}

CONSTANT { interval = 1 (ms) }

ASSIGNED { output (mM) }

BEFORE STEP { output = sigma*sqrt(interval/dt)*random_normal(stream) }
