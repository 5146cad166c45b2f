import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest

from ranvier import chemistry, multiscale

EXAMPLES = Path(__file__).parents[3] / "examples" / "multiscale"


@pytest.fixture(scope="session")
def pathways():
    return SimpleNamespace(**runpy.run_path(str(EXAMPLES / "pathways.py")))


@pytest.fixture
def one_pool():
    """A model of the pool `A`. Its constants are in µm and s."""

    def make(start=0.0, diffusion=0.0, motor=0.0):
        model = chemistry.Model()
        model.add_compartment("dend", 1e-18)
        model.add_pool("A", start, diffusion=diffusion * 1e-12, motor=motor * 1e-6)
        return model

    return make


@pytest.fixture
def spiny(pathways):
    """A cell with something of everything that has a state."""

    def make(spacing=10, **options):
        cell = multiscale.Neuron(multiscale.branched(dend=(2, 20), branch=(1, 20), compartments=2), **options)
        cell.channel("Na", "soma", gbar=0.1)
        cell.channel("KDR", "soma", gbar=0.05)
        cell.spines("dend, branch", spacing, regular=True, kind="active")
        cell.chemistry(pathways.receptor_phosphorylation(), spine_method="gillespie")
        cell.adapt("cai", "Ca", offset=8e-5, scale=0.8)
        cell.adapt("Ca_CaM.count", "spine.psd_area", offset=0.2, scale=0.001)
        cell.adapt("dend.Ca", "inject", "soma", scale=10)
        cell.synaptic_input("Glu", 200, weight=5)
        cell.stimulate("inject", "0.01*sin(t/5)", "soma")
        cell.detect("soma", -20)
        return cell

    return make
