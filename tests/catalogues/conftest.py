import pytest

LEAK = """
NEURON { SUFFIX leak  USEION k READ ek WRITE ik  USEION na READ nai  RANGE g  GLOBAL shift }
PARAMETER { g = 0.002 (S/cm2) <0, 1>  shift = 3 (mV) <-10, 10> }
STATE { n }
INITIAL { n = 0.25 }
BREAKPOINT { SOLVE gate METHOD cnexp  ik = g*n*(v - ek - shift) }
DERIVATIVE gate { n' = (nai/100 - n)/5 }
"""


@pytest.fixture
def leak(tmp_path):
    """A .mod file, alone in a folder."""
    path = tmp_path / "mechanisms" / "leak.mod"
    path.parent.mkdir()
    path.write_text(LEAK)
    return path


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("RANVIER_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"
