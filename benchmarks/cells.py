"""The cells and the network that `workloads.py` runs. Each function takes the simulator, Arbor or Ranvier, as `A`."""

import os
from typing import Any

import numpy as np

CENTRE = "(location 0 0.5)"
SOMA, AXON, BASAL, APICAL = (f"(tag {n})" for n in (1, 2, 3, 4))


def _morphology_file(name: str) -> str:
    return os.path.join(os.environ["MORPHOLOGIES"], name)


def properties(A: Any) -> Any:
    """NEURON's defaults, with every built-in catalogue."""
    props = A.neuron_cable_properties()
    props.catalogue.extend(A.allen_catalogue(), "allen_")
    props.catalogue.extend(A.bbp_catalogue(), "bbp_")
    props.catalogue.extend(A.stochastic_catalogue(), "")
    return props


def recipe(A: Any, props: Any, count: int, cell: Any, inputs: Any = None, connections: Any = None) -> Any:
    """A recipe from plain functions of the gid. The first cell offers the voltage of its soma as the probe `v`."""

    class Recipe(A.recipe):
        def num_cells(self) -> int:
            return count

        def cell_kind(self, gid: int) -> Any:
            return A.cell_kind.cable

        def cell_description(self, gid: int) -> Any:
            return cell(gid)

        def probes(self, gid: int) -> Any:
            return [] if gid else [A.cable_probe_membrane_voltage(CENTRE, "v")]

        def event_generators(self, gid: int) -> Any:
            return inputs(gid) if inputs else []

        def connections_on(self, gid: int) -> Any:
            return connections(gid) if connections else []

        def global_properties(self, kind: Any) -> Any:
            return props

    return Recipe()


def times(A: Any, milliseconds: Any) -> Any:
    return A.explicit_schedule([float(t) * A.units.ms for t in milliseconds])


def cylinder(A: Any, length: float = 20.0, diameter: float = 20.0) -> Any:
    tree = A.segment_tree()
    tree.append(A.mnpos, A.mpoint(0, 0, 0, diameter / 2), A.mpoint(length, 0, 0, diameter / 2), tag=1)
    return tree


def random_tree(A: Any, seed: int, depth: int = 4) -> Any:
    """A soma with a tapering binary dendrite whose shape depends on the seed."""
    rng = np.random.default_rng(seed)
    tree = A.segment_tree()
    tips = [(tree.append(A.mnpos, A.mpoint(-12, 0, 0, 6), A.mpoint(0, 0, 0, 6), tag=1), np.zeros(3))]
    for level in range(depth):
        radius, grown = 1.5 * 0.75**level, []
        for parent, start in tips:
            for _ in range(2 if level < 2 or rng.random() < 0.8 else 0):
                heading = rng.normal(size=3)
                end = start + heading / np.linalg.norm(heading) * rng.uniform(40, 140)
                segment = tree.append(parent, A.mpoint(*start, radius), A.mpoint(*end, 0.75 * radius), tag=3)
                grown.append((segment, end))
        tips = grown
    return tree


def hh_point(A: Any, nanoamps: float) -> Any:
    U = A.units
    decor = A.decor().paint("(all)", A.density("hh"))
    decor.place(CENTRE, A.i_clamp(nanoamps * U.nA))
    decor.place(CENTRE, A.threshold_detector(-10 * U.mV), "spike")
    return A.cable_cell(cylinder(A), decor)


def layer5_morphology(A: Any) -> Any:
    return A.load_asc(_morphology_file("C060114A7.asc")).morphology


def layer5_cell(A: Any, morphology: Any, nanoamps: float = 2.0, sodium: float = 1.0) -> Any:
    """A layer 5 pyramidal cell after Markram et al. 2015, with a passive axon."""
    U = A.units
    decor = A.decor().set_property(Vm=-65 * U.mV, tempK=307.15 * U.Kelvin, rL=100 * U.Ohm * U.cm)
    decor.set_ion("na", rev_pot=50 * U.mV)
    decor.set_ion("k", rev_pot=-85 * U.mV)
    decor.set_ion("ca", method="nernst/ca")
    decor.paint("(all)", A.density("pas/e=-75", g=3e-5))
    decor.paint(f"(join {BASAL} {APICAL})", cm=0.02 * U.F / U.m2)
    channels = {
        SOMA: {
            "NaTs2_t": 0.984 * sodium,
            "SKv3_1": 0.3035,
            "SK_E2": 0.0084,
            "Ca_HVA": 9.9e-4,
            "Ca_LVAst": 3.3e-4,
            "Ih": 8e-5,
        },
        APICAL: {"NaTs2_t": 0.0261, "SKv3_1": 0.00423, "Im": 1.43e-4},
        BASAL: {"Ih": 8e-5},
    }
    for region, densities in channels.items():
        for name, value in densities.items():
            decor.paint(region, A.density(f"bbp_{name}", {f"g{name}bar": value}))
    decor.paint(SOMA, A.density("bbp_CaDynamics_E2", gamma=6.09e-4, decay=210.5))
    gradient = f"(add (scalar -0.8696) (mul (scalar 2.087) (exp (mul (distance {SOMA}) (scalar 0.0031)))))"
    decor.paint(APICAL, A.scaled_mechanism(A.density("bbp_Ih", gIhbar=8e-5), {"gIhbar": gradient}))
    decor.place(CENTRE, A.i_clamp(10.01 * U.ms, 1e6 * U.ms, nanoamps * U.nA))
    decor.place(CENTRE, A.threshold_detector(-10 * U.mV), "spike")
    return A.cable_cell(morphology, decor, A.label_dict(), A.cv_policy_max_extent(20 * U.um))


def allen_cell(A: Any, nanoamps: float = 0.3) -> Any:
    """An all-active cell after an Allen Cell Types fit: its NaV is a 12-state kinetic scheme."""
    U = A.units
    morphology = A.load_swc_neuron(_morphology_file("allen_rbp4.swc")).morphology
    decor = A.decor().set_property(Vm=-85 * U.mV, tempK=307.15 * U.Kelvin, rL=100 * U.Ohm * U.cm)
    decor.set_ion("na", rev_pot=53 * U.mV)
    decor.set_ion("k", rev_pot=-107 * U.mV)
    decor.set_ion("ca", method="nernst/ca")
    regions = {
        SOMA: (
            1.2e-4,
            -76.4,
            4.2,
            {"NaV": 0.05, "SK": 7.3e-4, "Kv3_1": 0.187, "Ca_HVA": 1e-4, "Ca_LVA": 3.4e-3, "Ih": 1e-7},
        ),
        AXON: (1.5e-3, -64.9, 9.0, {"NaV": 0.036, "K_T": 7.5e-5, "Kd": 7e-3, "Kv2like": 0.0675, "Kv3_1": 0.593}),
        APICAL: (4.1e-4, -81.4, 8.3, {"NaV": 3.8e-4, "Kv3_1": 0.797, "Im_v2": 8.5e-3, "Ih": 7.4e-7}),
        BASAL: (9.6e-5, -88.3, 2.1, {"NaV": 0.0472, "Kv3_1": 0.187, "Im_v2": 1.3e-3, "Ih": 9.2e-6}),
    }
    for region, (leak, rest, capacitance, densities) in regions.items():
        decor.paint(region, A.density(f"pas/e={rest}", g=leak))
        decor.paint(region, cm=capacitance * U.uF / U.cm2)
        for name, value in densities.items():
            decor.paint(region, A.density(f"allen_{name}", gbar=value))
    decor.paint(SOMA, A.density("allen_CaDynamics", gamma=0.0177, decay=42.25))
    decor.place(CENTRE, A.i_clamp(10.01 * U.ms, 1e6 * U.ms, nanoamps * U.nA))
    decor.place(CENTRE, A.threshold_detector(-30 * U.mV), "spike")
    return A.cable_cell(morphology, decor, A.label_dict(), A.cv_policy_max_extent(20 * U.um))


def random_network(A: Any, props: Any, count: int, fan_in: int, seed: int = 0) -> Any:
    """Branched cells, no two alike, driven by regular input and joined at random."""
    U = A.units
    sites = 20

    def cell(gid: int) -> Any:
        decor = A.decor().set_property(rL=100 * U.Ohm * U.cm)
        decor.paint(SOMA, A.density("hh"))
        decor.paint(BASAL, A.density("hh", gnabar=0.03, gkbar=0.01))
        decor.place(CENTRE, A.synapse("expsyn"), "drive")
        for site in range(sites):
            where = f"(location {1 + site % 6} {(site + 0.5) / sites})"
            decor.place(where, A.synapse("exp2syn", e=0.0 if site % 4 else -80.0), f"s{site}")
        decor.place(CENTRE, A.threshold_detector(-10 * U.mV), "spike")
        return A.cable_cell(random_tree(A, seed + gid), decor, A.label_dict(), A.cv_policy_max_extent(20 * U.um))

    def connections(gid: int) -> Any:
        rng = np.random.default_rng([seed, gid])
        pairs = zip(rng.integers(count, size=fan_in).tolist(), rng.uniform(2, 5, fan_in).tolist(), strict=True)
        return [
            A.connection((source, "spike"), f"s{k % sites}", 0.01 / fan_in, delay * U.ms)
            for k, (source, delay) in enumerate(pairs)
        ]

    def inputs(gid: int) -> Any:
        return [A.event_generator("drive", 0.2, times(A, np.arange(1.01 + gid % 17, 100, 23 + gid % 11)))]

    return recipe(A, props, count, cell, inputs=inputs, connections=connections)
