"""A neuron in which electricity and chemistry drive each other."""

import math
import operator
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from ranvier.catalogues.catalogue import catalogue as Catalogue
from ranvier.dslc.diagnostics import ModelError, ModelWarning, nearest
from ranvier.dslc.ir.mechanism import ION_QUANTITIES
from ranvier.runtime.cable.checks import Checker
from ranvier.runtime.chemistry.checks import finite, one_of
from ranvier.runtime.chemistry.model import Model
from ranvier.runtime.engine.model import Indices, Variable
from ranvier.runtime.network.addresses import cell_kind
from ranvier.runtime.space.program import Bound
from ranvier.workbench.multiscale.anatomy import Anatomy
from ranvier.workbench.multiscale.calls import Call, logged
from ranvier.workbench.multiscale.expressions import Given, Time, milliseconds, parse, positive
from ranvier.workbench.multiscale.lowering import LoweredSpace, lower
from ranvier.workbench.multiscale.mechanisms import Inserted, find
from ranvier.workbench.multiscale.parts import Detector
from ranvier.workbench.multiscale.shapes import Size, checked_size, shape_of
from ranvier.workbench.multiscale.spaces import DEFAULT_RTOL, Space
from ranvier.workbench.multiscale.spines import Dimensions, feet_as_sites, scattered
from ranvier.workbench.multiscale.splitting import SHAFT

# What the head of each kind of spine has: the mechanism, its kind, its name there, and its parameters.
_RECEPTORS: list[tuple[str, str, str, dict[str, Given]]] = [
    ("Glu", "point", "Glu", {"gmax": "2e-4*area"}),
    ("NMDA", "point", "NMDA", {"gmax": "8e-5*area"}),
    ("CaPool", "density", "CaPool", {"depth": "dia/4"}),
]
_HEADS: dict[str, list[tuple[str, str, str, dict[str, Given]]]] = {
    "passive": [],
    "excitatory": _RECEPTORS,
    "active": [*_RECEPTORS, ("Ca", "density", "LCa", {"gbar": 1e-3})],
}
_DRIVABLE = {"rm": Variable("leak", "g"), "e": Variable("leak", "e"), "v": Variable("", "v")}
_RESERVED = ("leak", "spine", "clamp")


class Neuron(Space):
    """`shape` is a prototype, a `Shape`, a morphology or the path of one. It can be the description of a cable cell.

    Compartments are at most `max_length` µm long, where the shape does not say. `dt` and `integrator` are the
    membrane's; a recipe uses its own. Diffusion is stepped with the reactions unless it is given a step.
    """

    _kind = cell_kind.cable

    def __init__(
        self,
        shape: Any,
        *,
        max_length: float = 20.0,
        celsius: float | None = None,
        dt: Time = 0.025,
        reaction_dt: Time = 10.0,
        diffusion_dt: Time | None = None,
        integrator: str = "implicit_euler",
    ) -> None:
        anatomy = Anatomy(shape_of(shape), positive(max_length, "max_length", infinite=True))
        super().__init__(anatomy, reaction_dt, diffusion_dt, True)
        if anatomy.shape._soma_is_below_the_root():
            message = "the soma is not at the root of this shape, so `p` and `L` are measured from the root"
            warnings.warn(message, ModelWarning, stacklevel=2)
        self._dt = milliseconds(dt, "dt")
        self._integrator = one_of("implicit_euler", "crank_nicolson")(integrator, "the integrator")
        self._parts.celsius = None if celsius is None else finite(celsius, "`celsius`")
        if self._parts.celsius is not None and self._parts.celsius <= -273.15:
            raise ModelError(f"`celsius` must be above absolute zero, and is {celsius}")
        given = {"shape": anatomy.shape, "max_length": max_length, "celsius": celsius}
        self._calls.append(Call("Neuron", given | {"reaction_dt": reaction_dt, "diffusion_dt": diffusion_dt}))

    def __repr__(self) -> str:
        parts = self._parts
        lines = [f"Neuron of {len(parts.anatomy.mesh)} compartments and {len(parts.spines.heads)} spines"]
        lines.append(f"  compartments: {parts.anatomy.summary(parts.anatomy.compartments.hosts)}")
        lines += [f"  {name}: {parts.anatomy.summary(one.compartments)}" for name, one in parts.mechanisms.items()]
        for chemistry, _ in parts.chemistries:
            sides = [f"{side.reactor.voxels} {'spines' if key else 'voxels'}" for key, side in chemistry.sides.items()]
            lines.append(f"  {chemistry.model.name}: {len(chemistry.names.pools)} pools in {' and '.join(sides)}")
        return "\n".join(lines)

    def _compartments(self, region: str, where: str | None) -> Indices:
        anatomy = self._parts.anatomy
        return anatomy.select(anatomy.compartments, region, where, "a compartment")

    def _values(
        self, chosen: Indices, given: Mapping[str, Given | None], bounds: Mapping[str, Bound]
    ) -> dict[str, Any]:
        anatomy, sites = self._parts.anatomy, self._parts.anatomy.compartments.take(chosen)
        return {
            key: anatomy.values(one, sites, key, bounds.get(key, "finite"))
            for key, one in given.items()
            if one is not None
        }

    @logged
    def passive(
        self,
        region: str = "*",
        *,
        where: str | None = None,
        rm: Given | None = None,
        ra: Given | None = None,
        cm: Given | None = None,
        e: Given | None = None,
        v: Given | None = None,
    ) -> None:
        """The leak's resistance (Ω cm², infinite for none), the axial one (Ω cm), the capacitance (µF/cm²), the leak's
        reversal potential and the first voltage (mV)."""
        chosen, sealed = self._compartments(region, where), rm == math.inf
        given = {"rm": None if sealed else rm, "ra": ra, "cm": cm, "e": e, "v": v}
        values = self._values(chosen, given, {"rm": "positive", "ra": "positive", "cm": "positive"})
        values |= {"rm": rm} if sealed else {}
        for key in sorted(values.keys() & _DRIVABLE.keys()):
            self._parts.couplings.check_heeded(key, _DRIVABLE[key], chosen)
        for key, one in values.items():
            self._parts.anatomy.passive[key][chosen] = one

    @logged
    def ion(
        self,
        ion: str,
        region: str = "*",
        *,
        where: str | None = None,
        internal: Given | None = None,
        external: Given | None = None,
        reversal: Given | None = None,
        valence: int | None = None,
    ) -> None:
        """First concentrations (mM) and the reversal potential (mV). Any ion but na, k and ca needs its valence."""
        parts, chosen = self._parts, self._compartments(region, where)
        if valence is None and ion not in (known := ("na", "k", "ca", *parts.valences)):
            raise ModelError(f"the new ion `{ion}` needs a valence", hint=nearest(ion, known))
        given = {"internal": internal, "external": external, "reversal": reversal}
        values = self._values(chosen, given, {"internal": "non-negative", "external": "non-negative"})
        for key in values:
            parts.couplings.check_heeded(ION_QUANTITIES[key].format(ion), Variable("", f"{ion}.{key}"), chosen)
        parts.valences |= {} if valence is None else {ion: operator.index(valence)}
        parts.ions += [(f"{ion}.{key}", chosen, one) for key, one in values.items()]

    def _insert(
        self,
        mechanism: Any,
        kind: str,
        chosen: Indices,
        name: str | None,
        known: Catalogue | None,
        parameters: Mapping[str, Given],
    ) -> None:
        usual, entry = find(mechanism, known, kind)
        name, mechanisms = name or usual, self._parts.mechanisms
        if not name.isidentifier() or name in _RESERVED:
            raise ModelError(
                f"a mechanism cannot be named `{name}`", hint="give it another `name`, of letters and digits"
            )
        new = Inserted(name, entry)
        inserted = mechanisms.get(name, new)
        if (inserted.owner, inserted.entry.definition.digest) != (new.owner, entry.definition.digest):
            raise ModelError(f"another mechanism is already named `{name}`", hint="give this one another `name`")
        for key in parameters:
            self._parts.couplings.check_heeded(f"{name}.{key}", Variable(name, key), chosen)
        inserted.set(self._parts.anatomy, chosen, parameters)
        mechanisms[name] = inserted

    @logged
    def channel(
        self,
        mechanism: Any,
        region: str = "*",
        *,
        where: str | None = None,
        name: str | None = None,
        catalogue: Catalogue | None = None,
        **parameters: Given,
    ) -> None:
        """Put a density mechanism in a region: a name in the library or in `catalogue`, a .mod file, or a `Channel`."""
        self._insert(mechanism, "density", self._compartments(region, where), name, catalogue, parameters)

    @logged
    def synapse(
        self,
        mechanism: Any,
        region: str = "*",
        *,
        where: str | None = None,
        name: str | None = None,
        catalogue: Catalogue | None = None,
        **parameters: Given,
    ) -> None:
        """Put a point mechanism in each compartment of a region. In a recipe, its name labels those targets."""
        self._mind_the_soma(region, chosen := self._compartments(region, where), "a synapse")
        self._insert(mechanism, "point", chosen, name, catalogue, parameters)

    @logged
    def synaptic_input(
        self,
        synapse: str,
        rate: Given,
        region: str = "*",
        *,
        where: str | None = None,
        weight: Given = 1.0,
        periodic: bool = False,
    ) -> None:
        """Events at `rate` Hz, a formula of time and place. Each synapse has a Poisson train, unless `periodic`."""
        parts, anatomy = self._parts, self._parts.anatomy
        taking = {name: one for name, one in parts.mechanisms.items() if one.entry.description.event_arguments}
        if synapse not in taking:
            raise ModelError(f"there is no synapse `{synapse}` that takes events", hint=nearest(str(synapse), taking))
        sites = anatomy.compartments.take(taking[synapse].compartments)
        sites = sites.take(anatomy.select(sites, region, where, f"`{synapse}`"))
        arguments = np.zeros((len(sites.hosts), len(taking[synapse].entry.description.event_arguments or ())))
        arguments[:, 0] = anatomy.values(weight, sites, "weight")
        parts.couplings.add_train(synapse, sites, parse(rate, "rate", timed=True), arguments, periodic)

    @logged
    def detect(
        self, region: str = "soma", threshold: Given = 0.0, *, where: str | None = None, name: str = "spike"
    ) -> None:
        """Note when the voltage rises through a threshold. In a recipe, `name` is the label of those sources."""
        chosen = self._compartments(region, where)
        if any(one.name == name and np.isin(chosen, one.compartments).any() for one in self._parts.detectors):
            raise ModelError(f"`{region}` already has a detector `{name}`", hint="give this one another `name`")
        self._parts.detectors.append(
            Detector(name, chosen, self._values(chosen, {"threshold": threshold}, {})["threshold"])
        )

    @logged
    def spines(
        self,
        region: str,
        spacing: Given = 10.0,
        *,
        where: str | None = None,
        regular: bool = False,
        size: Given = 1.0,
        size_spread: Given = 0.0,
        angle: Given = 0.0,
        angle_spread: Given = 2 * math.pi,
        neck: Size = (0.2, 1.0),
        head: Size = (0.5, 0.5),
        psd: float = 0.05,
        kind: str = "passive",
        seed: int = 0,
    ) -> None:
        """Add spines, as the compartments `neck0`, `head0` and so on, at random or at `regular` intervals.

        `size` scales the diameters and lengths of `neck` and `head`. It and the `angle` around the dendrite (radians)
        are spread evenly over a range of the given width. An "excitatory" head has `Glu`, `NMDA` and a `CaPool`, and an
        "active" one also the calcium channel `LCa`. `psd` is the thickness of the postsynaptic density.
        """
        parts, anatomy = self._parts, self._parts.anatomy
        contents = _HEADS[one_of(*_HEADS)(kind, "the kind of spine")]
        if operator.index(seed) < 0:
            raise ModelError(f"a seed cannot be negative, and is {seed}")
        if parts.chemistries:
            raise ModelError("these spines would have no chemistry", hint="call `spines` before `chemistry`")
        shaft, random = (
            anatomy.compartments.take(slice(anatomy.shaft)),
            np.random.default_rng([seed, len(parts.spines.feet)]),
        )
        shaft = shaft.take(anatomy.select(shaft, region, where, "a dendrite"))
        feet = scattered(shaft, anatomy.values(spacing, shaft, "spacing", "positive"), regular, random)
        sites, drawn = feet_as_sites(anatomy, feet), []
        for name, middle, spread in (("size", size, size_spread), ("angle", angle, angle_spread)):
            centre, width = (
                anatomy.values(middle, sites, name),
                anatomy.values(spread, sites, f"{name}_spread", "non-negative"),
            )
            if name == "size" and (centre <= width / 2).any():
                raise ModelError("a spine's `size` must be positive, and more than half of `size_spread`")
            drawn.append(centre + width * (random.random(len(feet)) - 0.5))
        scaled = np.outer([*checked_size(neck, "neck"), *checked_size(head, "head")], drawn[0])
        dimensions = Dimensions._make([*scaled, np.full(len(feet), positive(psd, "psd"))])
        heads = parts.spines.add(anatomy, feet, dimensions, drawn[1])
        parts.program.arrays |= dict(zip(Dimensions._fields, parts.spines.made, strict=True))
        parts.program.saved += [name for name in Dimensions._fields if name not in parts.program.saved]
        for mechanism, its_kind, name, parameters in contents:
            self._insert(mechanism, its_kind, heads, name, None, parameters)

    @logged
    def chemistry(
        self,
        model: Model,
        region: str = "*",
        *,
        where: str | None = None,
        voxel: float = 2.0,
        dendrite: str | None = None,
        neck: str | None = None,
        head: str | None = None,
        psd: str | None = None,
        inside: Mapping[str, str] | None = None,
        method: str = "deterministic",
        spine_method: str | None = None,
        rtol: float = DEFAULT_RTOL,
    ) -> None:
        """Put a chemical model in voxels of at most `voxel` µm along a region, and in the spines that stand on them.

        `dendrite`, `neck`, `head` and `psd` name the model's compartments, where those have other names. `inside` puts
        one within another, with the ratio of volumes that the model has. A method is "deterministic" or "gillespie".
        """
        roles = {SHAFT: dendrite, "neck": neck, "head": head, "psd": psd}
        self._add_chemistry(
            model, self._voxels(region, where, voxel), roles, inside, (method, spine_method or method), rtol
        )

    def _lower(self, checker: Checker) -> LoweredSpace:
        return lower(self._parts.frozen(), checker)
