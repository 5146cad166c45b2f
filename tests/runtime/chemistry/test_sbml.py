import io

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ranvier import chemistry
from ranvier.dslc.diagnostics import ModelError

MATH = '<math xmlns="http://www.w3.org/1998/Math/MathML">{}</math>'
DELAY = '<csymbol encoding="text" definitionURL="http://www.sbml.org/sbml/symbols/delay">d</csymbol>'
COMP = 'xmlns:comp="http://www.sbml.org/sbml/level3/version1/comp/version1" comp:required="true"'


@pytest.fixture
def edited(files):
    def load(old, new):
        text = (files / "pump.xml").read_text(encoding="utf-8")
        assert old in text
        return chemistry.load(io.StringIO(text.replace(old, new, 1)))

    return load


@pytest.fixture
def everything():
    model = chemistry.Model("all of it")
    model.add_compartment("cell", 2.0)
    model.add_compartment("store", 0.5)
    for name, level in {"S*": 2, "E": 0.5, "P": 0, "2x": 0}.items():
        model.add_pool(name, level, compartment="cell", diffusion=1e-12)
    model.add_pool("Q", 0.1, compartment="store")
    model.add_pool("fuel", 1, compartment="store", buffered=True)
    model.add_enzyme("`S*` -> P", "E", km=0.7, kcat=3)
    model.add_enzyme("P -> `S*`", "E", km=0.2, kcat=1, complex=False)
    model.add_reaction("2 P + fuel <-> Q", 0.3, 0.2, name="r")
    model.add_table("u", [0, 0.9, 2.1], [0, 1, 0.5], period=3.3)
    model.add_flux("-> P", "u * exprelr(Q) + max(0, sin(t)) / (1 + P^2.5)")
    model.add_function("2x", "2 * P")
    model.add_function("r.kb", "-0.1 * r.kb", kind="derivative")
    model.add_event("Q > 1", {"Q": "Q / 2"}, delay=0.25)
    return model


def test_a_file_keeps_its_units_and_ids_but_runs_in_seconds(files):
    model = chemistry.load(files / "pump.xml")
    course = model.run(times=[0, 120, 240])
    assert_allclose(course["A"], 2 * np.exp([0, -1, -0.5]), rtol=1e-7)
    assert course["twice"][1] == pytest.approx(400 * (1 - np.exp(-1)))
    assert course.count("A")[0] == 100
    assert model.values["decay.k"] == 0.5


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('fast="false"', 'fast="true"', ":35:7: error: the fast reaction `decay`"),
        ("<listOfRules>", f"<listOfRules><algebraicRule>{MATH.format('<ci>B</ci>')}</algebraicRule>", "algebraic rule"),
        ("<cn>2</cn>", f"<apply>{DELAY}<ci>B</ci><cn>1</cn></apply>", ":32:7: error: the function `delay`"),
        (
            "</listOfRules>",
            f"</listOfRules><listOfConstraints><constraint>{MATH.format('<true/>')}</constraint></listOfConstraints>",
            "constraint",
        ),
        ('level="3"', f'{COMP} level="3"', "package `comp`"),
        ("<cn>2</cn>", "<ci>nothing</ci>", "`nothing` is not defined"),
        ('id="k" value="2"', 'id="k"', "`k` is used here, but is given no value"),
        ('initialAmount="0"', "", "`B` has no initial amount"),
        ('size="50"', 'size="5,0"', ":18:7: error: `5,0` is not a number"),
        ("<cn>3</cn>", "<cn>3,5</cn>", "`3,5` is not a number"),
        ("<cn>3</cn>", '<cn type="integer">2.5</cn>', r"`2\.5` is not a whole number"),
        ("<cn>3</cn>", '<cn type="rational">1.5<sep/>2</cn>', r"`1\.5` is not a whole number"),
        ("<cn>3</cn>", '<cn type="e-notation">1<sep/>-2.5</cn>', r"`-2\.5` is not a whole number"),
        ("<cn>3</cn>", "<cn>1<sep/>2</cn>", "one `sep` belongs"),
        ("<cn>3</cn>", '<cn type="integer" base="2">101</cn>', "base 10"),
        ('reversible="false"', 'reversible="no"', "invalid SBML"),
        ("<times/><ci>A</ci>", "<ci>product</ci><ci>A</ci>", "`product` calls itself"),
        ("</listOfSpecies>", "", "not well-formed XML"),
        ("<sbml ", '<!DOCTYPE sbml [<!ENTITY a "b">]><sbml ', "entities"),
        ("<cn>2</cn>", "<apply><minus/>" * 5000 + "<cn>2</cn>" + "</apply>" * 5000, "nested more than"),
    ],
    ids=lambda text: text[:20],
)
def test_what_is_not_simulated_is_refused_by_name(edited, old, new, message):
    with pytest.raises(ModelError, match=message):
        edited(old, new)


def test_a_fraction_is_a_stoichiometry_and_a_small_mantissa_keeps_its_digits():
    half = MATH.format('<cn type="rational">1<sep/>2</cn>')
    rate = MATH.format('<cn type="e-notation">1.234567e-15<sep/>15</cn>')
    text = f"""<sbml xmlns="http://www.sbml.org/sbml/level2/version4" level="2" version="4"><model>
    <listOfCompartments><compartment id="c" size="1"/></listOfCompartments>
    <listOfSpecies><species id="A" compartment="c" initialAmount="0"/></listOfSpecies>
    <listOfReactions><reaction id="r"><listOfProducts>
    <speciesReference species="A"><stoichiometryMath>{half}</stoichiometryMath></speciesReference>
    </listOfProducts><kineticLaw>{rate}</kineticLaw></reaction></listOfReactions></model></sbml>"""
    assert chemistry.load(io.StringIO(text)).run(1, 2)["A"][-1] == pytest.approx(1.234567 / 2, rel=1e-12)


@pytest.mark.parametrize("nested", [False, True])
def test_a_sum_of_2000_terms_loads_and_is_written(edited, nested):
    term = "<ci>k</ci>"
    text = (
        "<apply><plus/>" * 1999 + term + f"{term}</apply>" * 1999 if nested else f"<apply><plus/>{term * 2000}</apply>"
    )
    again = chemistry.load(io.StringIO(edited("<cn>2</cn><ci>B</ci>", text).to_sbml()))
    assert again.run(1, 2)["twice"][0] == 4000


def test_writing_and_reading_back_keeps_the_dynamics(everything, tmp_path):
    import libsbml

    everything.write_sbml(tmp_path / "all.xml")
    document = libsbml.readSBML(str(tmp_path / "all.xml"))
    document.checkConsistency()
    assert document.getNumErrors(libsbml.LIBSBML_SEV_ERROR) == 0
    again = chemistry.load(tmp_path / "all.xml")
    assert (again.units, again["S_p"].diffusion) == (everything.units, 1e-12)
    assert_allclose(*(list(model.run(10, 21, rtol=1e-10).values()) for model in (again, everything)), rtol=1e-7)


def test_libroadrunner_reads_what_we_write(everything):
    runner = pytest.importorskip("roadrunner").RoadRunner(everything.to_sbml())
    runner.integrator.relative_tolerance = 1e-10
    peer = runner.simulate(0, 10, 21, ["[S_p]", "[P]", "[Q]"])
    course = everything.run(10, 21)
    assert_allclose([course[name] for name in ("S*", "P", "Q")], np.array(peer).T, rtol=1e-5)


def test_events_of_one_instant_go_by_priority_and_can_be_cancelled():
    model = chemistry.Model()
    model.add_parameter("x", 1)
    model.add(chemistry.Event("double", "t >= 1", {"x": "2 * x"}, priority=1, values_from_trigger_time=False))
    model.add(chemistry.Event("add", "t >= 1", {"x": "x + 3"}, priority=3))
    model.add(chemistry.Event("lost", "t >= 1 && x < 2", {"x": 0}, priority=2, persistent=False))
    assert chemistry.load(io.StringIO(model.to_sbml())).run(2, 3)["x"].tolist() == [1, 8, 8]
