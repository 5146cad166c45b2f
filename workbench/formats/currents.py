"""The laws by which a channel's open fraction gives a current."""

from typing import NamedTuple

from ranvier.workbench.formats.lems.core import FARADAY, GAS_CONSTANT
from ranvier.workbench.formats.lems.measures import ZERO_CELSIUS
from ranvier.workbench.gates.channel import Channel
from ranvier.workbench.gates.expression import Expression, Operand, where
from ranvier.workbench.gates.functions import exprelr, log
from ranvier.workbench.gates.symbols import Parameter, celsius, inside, outside, v


class Law(NamedTuple):
    """`ion` carries the current, if any does. `form` is one of:

    ohmic   with a reversal potential of its own, `e`
    ion     ohmic, with the reversal potential that the cell gives its ion
    nernst  ohmic, with the Nernst potential of its ion
    ghk     the Goldman-Hodgkin-Katz flux, at a `permeability` in cm/s
    ghk2    that flux as a driving force (Jaffe et al. 1994, J Neurophysiol 71:1065)
    """

    form: str
    ion: str | None
    valence: int = 2


def _force(law: Law) -> Expression:
    """Nothing flows where the ion is absent outside."""
    assert law.ion is not None
    inner, outer, kelvin = inside(law.ion), outside(law.ion), celsius + ZERO_CELSIUS
    thermal = 25 / 293.15 / 2 * kelvin if law.form == "ghk2" else 1e3 * GAS_CONSTANT / (law.valence * FARADAY) * kelvin
    flux = inner * exprelr(-v / thermal) - outer * exprelr(v / thermal)
    if law.form == "nernst":
        force = v - thermal * log(outer / inner)
    elif law.form == "ghk":
        force = Parameter("permeability", 0.0, "cm/s") * (1e-3 * law.valence * FARADAY) * flux
    else:
        force = thermal * flux / outer
    return where(outer > 0, force, 0.0)


def channel(name: str, opened: Operand, law: Law, title: str, gbar: float = 0.0, e: float = 0.0) -> Channel:
    if law.form in ("ohmic", "ion"):
        return Channel(name, opened, gbar=gbar, e=e if law.form == "ohmic" else None, ion=law.ion, title=title)
    gbar = 1.0 if law.form == "ghk" else gbar
    return Channel(name, opened, gbar=gbar, ion=law.ion, driving_force=_force(law), title=title)
