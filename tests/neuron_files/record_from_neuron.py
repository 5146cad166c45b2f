"""Write neuron_values.json: `python record_from_neuron.py`, with NEURON 9 and a C++ compiler installed."""

import json
import subprocess
import tempfile

import numpy as np
import protocols as p
from neuron import h, load_mechanisms

# NEURON's diffusion has a first-order error at a fork, so it is run on shorter pieces, which are then averaged.
FINER = 45


def compartment(name, case):
    section, keep = h.Section(), []
    section.L = section.diam = 20
    section.insert("pas")
    section.g_pas, section.e_pas, place = p.LEAK, -65, section(0.5)
    for step in p.STEPS:
        keep.append(clamp := h.IClamp(place))
        clamp.delay, clamp.dur, clamp.amp = step
    for other in (*case.beside, *([] if p.is_point(name) else [name])):
        section.insert(other)
    owner = getattr(h, name)(place) if p.is_point(name) else getattr(place, name)
    if h.ismembrane("ca_ion", sec=section):
        h.ion_style("ca_ion", 3, 1, 0, 0, 1, sec=section)
    for key, value in case.parameters.items():
        setattr(owner, key, value)
    for pointer, target in case.pointers.items():
        h.setpointer(getattr(place, "_ref_" + "_".join(reversed(target.split(".")))), pointer, owner)
    for table, data in case.tables.items():
        keep += (arguments := [h.Vector(part) if isinstance(part, list) else part for part in data])
        getattr(h, f"table_{table}_{name}")(*arguments)
    connections = [h.NetCon(None, owner, 0, 0, weight) for weight, _ in case.inputs]
    h.finitialize(-65)
    for connection, (_, times) in zip(connections, case.inputs, strict=True):
        for time in times:
            connection.event(time)
    series = {key: [] for key in ("v", *case.variables)}
    for _ in range(p.DURATION // p.EVERY):
        for key, values in series.items():
            values.append(float(f"{getattr(place if key in ('v', 'cai') else owner, key):.10g}"))
        for _ in range(round(p.EVERY / p.DT)):
            h.fadvance()
    return series


def branched():
    starts = range(0, p.PIECES * FINER, FINER)
    sections = [h.Section() for _ in p.BRANCHES]
    for k, (section, size) in enumerate(zip(sections, p.BRANCHES, strict=True)):
        (section.L, section.diam), section.nseg = size, p.PIECES * FINER
        section.insert("spreading")
        section.source_spreading = float(k == 1)
        if k:
            section.connect(sections[0](1))
    h.finitialize(-65)
    for _ in range(round(p.DURATION / p.DT)):
        h.fadvance()
    return [np.mean([s.c_spreading for s in section][k : k + FINER]).round(6) for section in sections for k in starts]


def artificial():
    cell, spikes, section = h.bursting_cell(), h.Vector(), h.Section()
    source, listener = h.NetCon(None, cell, 0, 0, p.CELL_INPUT[0]), h.NetCon(cell, None, sec=section)
    listener.record(spikes)
    h.finitialize(-65)
    for time in p.CELL_INPUT[1]:
        source.event(time)
    while h.t < p.DURATION:
        h.fadvance()
    return list(spikes)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["nrnivmodl", p.MODS], cwd=folder, check=True)
        load_mechanisms(folder)
    h.celsius, h.dt, h.usetable_ghk_table = p.CELSIUS, p.DT, 0
    values = {name: compartment(name, case) for name, case in p.CASES.items()}
    values |= {"spreading": branched(), "bursting_cell": artificial()}
    lines = ",\n".join(f"{json.dumps(name)}: {json.dumps(found)}" for name, found in values.items())
    p.RECORDED.write_text(f"{{\n{lines}\n}}\n")
