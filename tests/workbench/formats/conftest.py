from pathlib import Path

import numpy as np
import pytest

import ranvier as A
from ranvier import units as U


@pytest.fixture
def files():
    return Path(__file__).with_name("files")


@pytest.fixture
def write(tmp_path):
    def save(name, text):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return save


@pytest.fixture
def ball(write):
    """A NeuroML 2 file with a sphere of diameter 10 µm."""

    def save(definitions, membrane, inside=""):
        return write(
            "ball.nml",
            f"""<neuroml>{definitions}<cell id="ball"><morphology id="shape"><segment id="0">
            <proximal x="0" y="0" z="0" diameter="10"/><distal x="0" y="0" z="0" diameter="10"/></segment></morphology>
            <biophysicalProperties id="all"><membraneProperties>{membrane}
            <specificCapacitance value="1 uF_per_cm2"/><initMembPotential value="-60mV"/></membraneProperties>
            <intracellularProperties>{inside}</intracellularProperties></biophysicalProperties></cell></neuroml>""",
        )

    return save


@pytest.fixture
def simulate():
    """The times and the voltages at some locsets, with a current in nA into the centre of the soma."""

    def run(cell, current, duration, dt, sites=('"soma_centre"',), integrator="implicit_euler"):
        decor = cell.decor().place('"soma_centre"', A.i_clamp(current * U.nA))
        model = A.single_cell_model(cell.cable_cell(decor))
        model.properties = cell.properties()
        model.properties.integrator = integrator
        for tag, site in enumerate(sites):
            model.probe("voltage", site, str(tag), 1 / dt * U.kHz)
        model.run(duration * U.ms, dt * U.ms)
        return np.array(model.traces[0].time), np.array([trace.value for trace in model.traces])

    return run
