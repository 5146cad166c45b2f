"""Run the cases on standard input in NEURON, and print the results. A process of its own keeps NEURON's state apart."""

import json
import math
import sys

from neuron import h


def run(name, parameters, arrivals, artificial, duration, dt, area):
    soma = h.Section()
    soma.L = soma.diam = math.sqrt(area / math.pi)
    soma.insert("pas")
    subject = getattr(h, name)() if artificial else getattr(h, name)(soma(0.5))
    for key, value in parameters.items():
        setattr(subject, key, value)
    inputs = [h.NetCon(None, subject) for _ in arrivals]
    results = {"v": h.Vector().record(soma(0.5)._ref_v)}
    if artificial:
        results["spikes"], output = h.Vector(), h.NetCon(subject, None)
        output.record(results["spikes"])
    else:
        results["i"] = h.Vector().record(subject._ref_i)
    h.dt = dt
    h.finitialize(-65)
    for connection, (time, weight) in zip(inputs, arrivals, strict=True):
        connection.weight[0] = weight
        connection.event(time)
    for _ in range(round(duration / dt)):
        h.fadvance()
    return {key: list(vector) for key, vector in results.items()}


if __name__ == "__main__":
    print(json.dumps({key: run(**case) for key, case in json.load(sys.stdin).items()}))
