import io
import itertools

import pytest

from ranvier import chemistry
from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.chemistry import simulation
from ranvier.runtime.chemistry.formats import mathml_reader
from ranvier.runtime.chemistry.kernels import sparse
from ranvier.runtime.chemistry.voxels import Voxels


def doubling_functions(levels):
    """SBML in which each function calls the one before it twice."""
    bodies = ["<apply><sin/><ci>x</ci></apply>"]
    bodies += [f"<apply><ci>f{k}</ci><apply><ci>f{k}</ci><ci>x</ci></apply></apply>" for k in range(levels)]
    math = '<math xmlns="http://www.w3.org/1998/Math/MathML">{}</math>'.format
    functions = "".join(
        f'<functionDefinition id="f{k}">{math(f"<lambda><bvar><ci>x</ci></bvar>{body}</lambda>")}</functionDefinition>'
        for k, body in enumerate(bodies)
    )
    return io.StringIO(f"""<sbml xmlns="http://www.sbml.org/sbml/level2/version4" level="2" version="4"><model>
    <listOfFunctionDefinitions>{functions}</listOfFunctionDefinitions>
    <listOfParameters><parameter id="p" constant="false"/></listOfParameters><listOfRules>
    <assignmentRule variable="p">{math(f"<apply><ci>f{levels}</ci><cn>0</cn></apply>")}</assignmentRule>
    </listOfRules></model></sbml>""")


def test_functions_that_inline_to_too_much_are_refused(monkeypatch):
    monkeypatch.setattr(mathml_reader, "MAX_INLINED_OPERATIONS", 1000)
    assert chemistry.load(doubling_functions(5)).run(1, 2)["p"][-1] == 0
    with pytest.raises(ModelError, match=r":4:5: error: with its functions inlined, .* over 1,000 operations"):
        chemistry.load(doubling_functions(60))


def test_a_jacobian_that_fills_in_too_far_is_refused(cell, monkeypatch):
    monkeypatch.setattr(sparse, "MAX_ELIMINATION_STEPS", 1000)
    model = cell(**{f"P{k}": 1 for k in range(16)})
    for left, right in itertools.combinations(model.pools, 2):
        model.add_reaction(f"{left} <-> {right}", 1, 1)
    with pytest.raises(ModelError, match=r"Jacobian takes over 1,000 operations\n.*buffer the pools"):
        model.run(1)


def test_a_run_with_too_many_steps_between_two_samples_ends(cell, monkeypatch):
    monkeypatch.setattr(simulation, "MAX_STEPS_BETWEEN_SAMPLES", 1000)
    model = cell(X=2, Y=1)
    for equation in ("X -> 2 X", "X + Y -> 2 Y", "Y ->"):
        model.add_reaction(equation, 1)
    assert len(model.run(1e5, 10_001).time) == 10_001
    with pytest.raises(ModelError, match="the run takes over 1,000 steps between two samples"):
        model.run(1e5, 2)


def test_a_voxel_whose_rate_flips_for_ever_ends(cell):
    model = cell(X=0)
    model.add_flux("-> X", "X > 1 ? -1 : 1")
    with pytest.raises(ModelError, match=r"in voxel 0 .* over 1,000,000 steps in one interval"):
        Voxels(model, 1).advance(1000)
