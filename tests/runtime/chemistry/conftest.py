from pathlib import Path

import pytest

from ranvier import chemistry


@pytest.fixture
def files():
    return Path(__file__).parent / "files"


@pytest.fixture
def cell():
    """Makes a model of one compartment with these pools, in mM."""

    def make(volume=1e-18, **pools):
        model = chemistry.Model()
        model.add_compartment("cell", volume)
        for name, concentration in pools.items():
            model.add_pool(name, concentration)
        return model

    return make
