"""The manual's models beside MOOSE, by the measures of benchmarks/multiscale.py."""

import importlib.util
import runpy

import pytest


@pytest.mark.skipif(not importlib.util.find_spec("moose"), reason="needs pymoose")
@pytest.mark.parametrize("example", ["ex3.2", "ex7.2", "ex8.0", "ex8.2"])
def test_the_response_is_within_five_percent_of_mooses(example, request, monkeypatch):
    folder = request.config.rootpath / "benchmarks"
    monkeypatch.syspath_prepend(folder)
    benchmark = runpy.run_path(str(folder / "multiscale.py"))
    figures = benchmark["compared"](benchmark["MEASURES"][example])
    # MOOSE leaves the head out of the way from a spine to its dendrite. test_diffusion.py has the closed form.
    figures.pop("Ca ions that the dendrite gains", None)
    assert {name: own for name, (own, _) in figures.items()} == pytest.approx(
        {name: theirs for name, (_, theirs) in figures.items()}, rel=0.05
    )
