"""The time loops, which are the same for all networks, and the emitter of a network's own kernels."""
