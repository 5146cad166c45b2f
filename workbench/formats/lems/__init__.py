"""The part of LEMS in which NeuroML 2 defines its channels, concentration models and synapses."""
