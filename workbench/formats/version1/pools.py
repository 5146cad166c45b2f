"""A ChannelML <ion_concentration>: a pool that a current fills and that decays to rest."""

from typing import NamedTuple

from ranvier.runtime.morphology.readers.xml_tree import Element
from ranvier.workbench.formats.document import single
from ranvier.workbench.formats.elements import only, only_attributes
from ranvier.workbench.formats.formulas import identifier
from ranvier.workbench.formats.lems.core import FARADAY
from ranvier.workbench.formats.mechanism import Dynamics, Mechanism, State, area, diameter
from ranvier.workbench.formats.plan import IONS, Plan
from ranvier.workbench.formats.version1.channels import ChannelType
from ranvier.workbench.formats.version1.units import Units, number, states
from ranvier.workbench.gates.expression import Expression, where
from ranvier.workbench.gates.functions import maximum, minimum
from ranvier.workbench.gates.symbols import Input, Parameter

PHI = ("density", "current")

_SETTINGS = ("resting_conc", "decay_constant", "inv_decay_constant", "ceiling")


class Pool(NamedTuple):
    """In mM, ms and µm. `filling` is one of:

    shell    `size` is the thickness of a shell under the membrane; 0 for the whole compartment
    density  `size` is `phi`, in mM/ms for an inward mA/cm²
    current  `size` is `phi`, in mM/ms for an inward nA
    """

    ion: str
    valence: int
    rest: float
    tau: float
    ceiling: float | None
    filling: str
    size: float


def _gain(pool: Pool) -> Expression:
    """In mM/ms for an inward mA/cm²."""
    if pool.filling != "shell":
        return Parameter("phi", pool.size) * (0.01 * area if pool.filling == "current" else 1.0)
    thickness = Parameter("thickness", pool.size, "um")
    x = where((thickness > 0) & (thickness < diameter / 2), thickness / diameter, 0.5)
    depth = diameter * x * where(Parameter("spherical", 0.0) > 0, 1 - 2 * x + 4 / 3 * x * x, 1 - x)
    return 1e4 / (pool.valence * FARADAY) / depth


class PoolType(Mechanism):
    def __init__(self, name: str, pool: Pool, units: Units) -> None:
        self._pool, self._units = pool, units
        level, rest = State(f"{pool.ion}i", "mM"), Parameter("rest", pool.rest, "mM")
        level.start_at(rest)
        level.rate = (rest - level) / Parameter("tau", pool.tau, "ms") - _gain(pool) * Input(
            f"i{pool.ion}", "", pool.ion
        )
        bounded = maximum(
            level if pool.ceiling is None else minimum(level, Parameter("ceiling", pool.ceiling, "mM")), 0
        )
        super().__init__(
            name, "pool", f"{name}, a ChannelML pool", Dynamics([level], resets=[(level, bounded)]), pool.ion
        )

    def _setting(self, element: Element) -> tuple[str, float] | None:
        """The parameter that a cell's <parameter> sets, whose value is in the units of the pool's own file."""
        name, units = element.word("name"), self._units
        if name in ("beta", "inv_decay_constant"):
            return "tau", units.ms / number(element, "value", positive=True)
        size = ("shell_thickness", "thickness") if self._pool.filling == "shell" else ("phi", "phi")
        known = {
            "resting_conc": ("rest", units.mM),
            "decay_constant": ("tau", units.ms),
            size[0]: (size[1], _size_unit(self._pool.filling, units)),
        }
        return (known[name][0], number(element, "value", known[name][1])) if name in known else None


def _size_unit(filling: str, units: Units) -> float:
    """neuroConstruct passes `phi` to NEURON as it stands, whatever the units of its file."""
    return {"shell": units.um, "density": 1.0, "current": units.mM / units.ms / units.nA}[filling]


def _filling(model: Element, units: Units, phi: str | None) -> tuple[str, float]:
    given = model.all("pool_volume_info") + model.all("fixed_pool_info")
    if not given:
        return "shell", 0.0
    info = single(given, "the size of the pool")
    name = "shell_thickness" if info.name == "pool_volume_info" else "phi"
    only(info, name)
    if name == "phi" and phi is None:
        hint = 'pass `phi="density"` for neuroConstruct\'s meaning, or `phi="current"` for MOOSE\'s'
        raise info.error("`phi` may multiply the current density or the compartment's whole current", hint)
    filling = phi if name == "phi" and phi else "shell"
    return filling, number(info, name, _size_unit(filling, units))


def read_pool(element: Element, holder: Element, units: Units, phi: str | None) -> PoolType:
    only(element, "ion_species", "decaying_pool_model")
    species, model = element.first("ion_species"), element.first("decaying_pool_model")
    if species is None or model is None:
        raise element.error("<ion_concentration> needs an <ion_species> and a <decaying_pool_model>")
    only(model, *_SETTINGS, "pool_volume_info", "fixed_pool_info")
    only_attributes(model, *_SETTINGS)
    ion = species.attributes.get("name", species.text)
    charges = [round(each.number("charge", -9, 9)) for each in holder.all("ion") if each.word("name") == ion]
    if not (valence := charges[0] if charges else IONS.get(ion, (0,))[0]):
        raise species.error(f"the charge of `{ion}` is not known", f'add <ion name="{ion}" charge="..."/>')
    if states(model, "inv_decay_constant") and not states(model, "decay_constant"):
        tau = units.ms / number(model, "inv_decay_constant", positive=True)
    else:
        tau = number(model, "decay_constant", units.ms, positive=True)
    ceiling = number(model, "ceiling", units.mM) if states(model, "ceiling") else None
    rest = number(model, "resting_conc", units.mM)
    pool = Pool(identifier(ion), valence, rest, tau, ceiling, *_filling(model, units, phi))
    return PoolType(identifier(element.word("name")), pool, units)


def fill_pools(plan: Plan) -> None:
    """Make each channel carry its ion if the cell has a pool of that, which the channel's own file cannot know."""
    pooled = {each.ion for each in plan.mechanisms.values() if isinstance(each, Mechanism)}
    for name, each in plan.mechanisms.items():
        if isinstance(each, ChannelType) and each._species and (ion := identifier(each._species)) in pooled:
            use = each._entry.description.ions.get(ion)
            if use is None or "current" not in use.writes:
                plan.mechanisms[name] = each._carrying(ion)
