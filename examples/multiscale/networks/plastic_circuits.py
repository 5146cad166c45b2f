"""The two circuits that stdp.py and calcium_plasticity.py build from their plastic cells."""

import numpy as np

import ranvier as A
from ranvier import units as U

DELAY = 1.0  # ms
KICK = 100.0  # mV: a fixed weight that makes a cell fire at once


class Circuit(A.recipe):
    def __init__(self, size, mechanism, parameters):
        self.size, self.mechanism, self.parameters = size, mechanism, parameters

    def num_cells(self):
        return self.size

    def cell_kind(self, gid):
        return A.cell_kind.artificial

    def cell_description(self, gid):
        return A.artificial_cell(self.mechanism, "out", "in", **self.parameters)

    def global_properties(self, kind):
        properties = A.neuron_cable_properties()
        properties.catalogue = A.library_catalogue()
        return properties


class Pairs(Circuit):
    """For each lag, a cell that is made to fire that long after each input to its one plastic connection.

    Inputs at the times `unpaired` have no such spike.
    """

    def __init__(self, mechanism, weight, lags, inputs, unpaired=(), **parameters):
        super().__init__(len(lags) + 1, mechanism, parameters)
        self.weight, self.lags, self.inputs, self.unpaired = weight, lags, np.array(inputs), unpaired

    def event_generators(self, gid):
        times = self.inputs + self.lags[gid] if gid < len(self.lags) else np.append(self.inputs, self.unpaired) - DELAY
        return [A.event_generator("in", KICK, A.explicit_schedule(times * U.ms))]

    def connections_on(self, gid):
        return [A.connection((len(self.lags), "out"), "in", self.weight, DELAY * U.ms)] * (gid < len(self.lags))


class Recurrent(Circuit):
    """Four fifths of the cells are excitatory. `sources[gid]` has 40 plastic inputs, then 10 inhibitory ones."""

    def __init__(self, mechanism, size, weights, inhibition, **parameters):
        super().__init__(size, mechanism, parameters)
        random, split = np.random.default_rng(1), size * 4 // 5
        others = [np.setdiff1d(np.arange(size), gid) for gid in range(size)]
        kinds = [(each[each < split], each[each >= split]) for each in others]
        self.sources = np.array([[*random.choice(e, 40, False), *random.choice(i, 10, False)] for e, i in kinds])
        self.weights = np.hstack([np.broadcast_to(weights, (size, 40)), np.full((size, 10), -inhibition)])

    def connection_arrays_on(self, gids):
        ends = (self.sources[gids].ravel(), "out"), (gids.repeat(50), "in")
        return [A.connection_arrays(*ends, self.weights[gids].ravel(), DELAY * U.ms)]


def plastic_weights(simulation, size, count=40):
    return np.array([simulation.weights(gid)[:count] for gid in range(size)])
