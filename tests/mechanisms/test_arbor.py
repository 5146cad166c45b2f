"""The catalogues that Arbor has too: what they share with it, and where they differ."""

import numpy as np
import pytest

import ranvier as A
from ranvier.catalogues.builtin import entries

from . import rig

U = A.units


@pytest.mark.parametrize("name", ["default", "allen", "bbp", "stochastic"])
def test_names_kinds_defaults_and_ions_are_arbors(name):
    theirs = getattr(pytest.importorskip("arbor"), f"{name}_catalogue")()
    ours = getattr(A, f"{name}_catalogue")()

    def facts(info):
        defaults = [{key: field.default for key, field in group.items()} for group in (info.globals, info.parameters)]
        writes = {ion: (use.write_int_con, use.write_ext_con, use.write_rev_pot) for ion, use in info.ions.items()}
        return str(info.kind), defaults, writes, info.post_events

    assert {key: facts(info) for key, info in ours.items()} == {key: facts(info) for key, info in theirs.items()}
    for key, info in theirs.items():
        assert set(info.state) <= {*ours[key].state, *ours[key].assigned}, key


def changed_trace(S, catalogue, name):
    """The voltage, currents and states under current steps, with every parameter of the mechanism off its default."""
    units, props = S.units, S.neuron_cable_properties()
    props.catalogue.extend(getattr(S, f"{catalogue}_catalogue")(), "tried_")
    props.catalogue.extend(S.bbp_catalogue(), "")
    props.set_ion("ca", method="nernst/ca")
    if S is A:
        props.cnexp = "pade"
    info = props.catalogue[f"tried_{name}"]
    defaults = {key: field.default for key, field in sorted({**info.globals, **info.parameters}.items())}
    values = {key: value * (1.02 + 0.01 * k) or 3.0 for k, (key, value) in enumerate(defaults.items())}
    if name == "nax":
        values["thi2"] = values["thi1"]  # Arbor ignores thi2
    # Arbor leaves the slope of Nap's instantaneous gate out, which shows at a large conductance.
    values |= {key: 1e-5 if name == "Nap" else 0.003 for key in values if key.endswith("bar")}
    changed = f"tried_{name}/{','.join(f'{key}={values[key]!r}' for key in info.globals)}".rstrip("/")

    decor = S.decor().set_property(tempK=301 * units.Kelvin).paint("(all)", S.density("pas/e=-65", g=0.02))
    decor = decor.paint("(all)", S.density(changed, {key: values[key] for key in info.parameters}))
    for other in ["Ca_HVA"] * ("Dynamics" in name or "SK" in name) + ["CaDynamics_E2"] * ("SK" in name):
        decor = decor.paint("(all)", S.density(other, {"gCa_HVAbar": 0.003} if other == "Ca_HVA" else {}))
    for start, nanoamps in [(5.01, -16), (15.01, 7.5), (30.01, 20)]:
        decor = decor.place(rig.CENTRE, S.i_clamp(start * units.ms, 10 * units.ms, nanoamps * units.nA))
    tree = S.segment_tree()
    tree.append(S.mnpos, S.mpoint(0, 0, 0, 10), S.mpoint(20, 0, 0, 10), tag=1)
    probes = {"v": S.cable_probe_membrane_voltage(rig.CENTRE, "v")}
    probes |= {ion: S.cable_probe_ion_current_density(rig.CENTRE, ion, ion) for ion in info.ions}
    for state in getattr(A, f"{catalogue}_catalogue")()[name].state:
        if state == "cai":
            probes[state] = S.cable_probe_ion_int_concentration(rig.CENTRE, "ca", state)
        else:
            probes[state] = S.cable_probe_density_state(rig.CENTRE, changed, state, state)

    class Recipe(S.recipe):
        def num_cells(self):
            return 1

        def cell_kind(self, gid):
            return S.cell_kind.cable

        def cell_description(self, gid):
            return S.cable_cell(tree, decor)

        def probes(self, gid):
            return list(probes.values())

        def global_properties(self, kind):
            return props

    sim = S.simulation(Recipe())
    times = S.explicit_schedule([float(time) * units.ms for time in np.arange(0.0125, 45, 0.5)])
    handles = {tag: sim.sample((0, tag), times) for tag in probes}
    sim.run(45 * units.ms, 0.025 * units.ms)
    return {tag: sim.samples(handle)[0][0][:, 1] for tag, handle in handles.items()}


PAINTED = [
    (catalogue, name)
    for catalogue in ("default", "allen", "bbp")
    for name, entry in entries(catalogue).items()
    if "\n    SUFFIX " in entry.definition.source.text and name not in ("decay", "nernst")
]


@pytest.mark.parametrize(("catalogue", "name"), PAINTED)
def test_every_parameter_acts_as_it_does_in_arbor(catalogue, name):
    theirs = changed_trace(pytest.importorskip("arbor"), catalogue, name)
    for tag, ours in changed_trace(A, catalogue, name).items():
        np.testing.assert_allclose(ours, theirs[tag], atol=1e-5 * abs(theirs[tag]).max(), err_msg=tag)


def diffused(mechanism, length, volumes, arrivals, painted=None):
    """The concentrations after 1 ms on a cylinder 2 µm across, with the injection in its middle."""
    props = rig.properties()
    props.set_ion("x", valence=1, int_con=0 * U.mM, ext_con=0 * U.mM, rev_pot=0 * U.mV, diff=1e-9 * U.m2 / U.s)
    tree = A.segment_tree()
    tree.append(A.mnpos, A.mpoint(0, 0, 0, 1), A.mpoint(length, 0, 0, 1), tag=1)
    decor = A.decor().place(rig.CENTRE, A.synapse(mechanism, alpha=3), "target")
    if painted:
        decor.paint("(all)", painted)
    cell = A.cable_cell(tree, decor, A.label_dict(), A.cv_policy_fixed_per_branch(volumes))
    probes = {0: {"x": lambda tag: A.cable_probe_ion_diff_concentration_cell("x", tag)}}
    inputs = {0: [rig.events("target", arrivals, 0.5)]}
    return rig.simulate([cell], props, 1.5, 0.125, probes, [1.0], inputs)[0][0, "x"]


@pytest.mark.parametrize("mechanism", ["inject_norm_amount", "inject_norm_concentration"])
@pytest.mark.parametrize("volumes", [1, 5, 25])
def test_the_injected_amount_does_not_depend_on_the_grid(mechanism, volumes):
    concentrations = diffused(mechanism, 10, volumes, [0.01, 0.02, 0.51])
    assert concentrations.mean() * np.pi * 10 == pytest.approx(3 * 3 * 0.5, rel=1e-10)


def test_injections_in_one_step_add_up_and_then_decay():
    concentration = diffused("inject", 10, 1, [0.01, 0.02], A.density("decay", tau=0.7))
    assert concentration == pytest.approx(2 * 3 * 0.5 * np.exp(-0.7))


def test_recovery_of_the_axonal_sodium_current_has_its_own_midpoint():
    v, name = -40.0, "nax/thi2=-60"
    cell = rig.ball(rig.staircase([v], 0, 0.25).paint("(all)", A.density(name, sh=0)))
    samples, _ = rig.simulate(
        [cell], rig.properties(celsius=24), 1, 0.25, {0: {"tau": rig.painted(name, "h_tau")}}, [0.5]
    )
    inactivation = 0.03 * (v + 45) / (1 - np.exp(-(v + 45) / 1.5))
    recovery = 0.01 * (v + 60) / (np.exp((v + 60) / 1.5) - 1)
    assert samples[0, "tau"] == pytest.approx(1 / (inactivation + recovery), rel=1e-8)
