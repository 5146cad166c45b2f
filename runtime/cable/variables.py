"""Find a variable of a cable cell from the name that a user gives it."""

from typing import TYPE_CHECKING

import numpy as np

from ranvier.dslc.diagnostics import ModelError, nearest
from ranvier.dslc.ir.mechanism import ION_QUANTITIES
from ranvier.runtime.cable.painted import Usage
from ranvier.runtime.engine.model import Binding, Cell, Indices, Instances, Places, Variable

if TYPE_CHECKING:
    from ranvier.runtime.cable.lowering import LoweredCable


def membrane_names(cell: Cell) -> dict[str, str]:
    """The membrane's arrays by the names that .mod files have for them."""
    ions = [name.removesuffix(".internal") for name in cell.membrane if name.endswith(".internal")]
    spelled = {
        spelling.format(ion): f"{ion}.{quantity}" for ion in ions for quantity, spelling in ION_QUANTITIES.items()
    }
    return {name: name for name in ("v", "celsius", "diam", "area")} | spelled


def check_variable(part: Instances, name: str) -> None:
    described = part.entry.description
    known = [*described.states, *described.parameters, *described.assigned, *described.globals]
    if name not in known:
        raise ModelError(f"`{part.name}` has no variable `{name}`", hint=nearest(name, known))


def _instances_at(lowered: "LoweredCable", part: Instances, candidates: Indices, volumes: Indices) -> Indices:
    """For each of the control volumes, the one of the candidates that is on it."""
    count = len(lowered.cell.parents)
    present = np.bincount(part.volumes[candidates], minlength=count)[volumes]
    if (present != 1).any():
        k = int((present != 1).argmax())
        raise ModelError(
            f"there are {present[k]} instances of `{part.name}` at {lowered.cell.locate(int(volumes[k]))}",
            hint="a POINTER needs just one",
        )
    on_volume = np.zeros(count, np.int64)
    on_volume[part.volumes[candidates]] = candidates
    return on_volume[volumes]


def places_of(lowered: "LoweredCable", variable: str, volumes: Indices) -> Places:
    """`v`, an ion's variable, `MECHANISM.name` or `LABEL.name` on each volume. A label's only item is anywhere."""
    owner, _, name = variable.rpartition(".")
    if not owner:
        names = membrane_names(lowered.cell)
        if name not in names:
            raise ModelError(
                f"there is no variable `{name}`", hint=f"{nearest(name, names)} A mechanism's is `MECHANISM.name`."
            )
        return Places(Variable("", names[name]), volumes)
    labelled = [lowered.receivers[number] for number in lowered.targets.labels.get(owner, ())]
    part = lowered.part(labelled[0][0] if labelled else owner)
    if part is None:
        known = [*lowered.targets.labels, *(part.name for part in lowered.cell.mechanisms)]
        raise ModelError(f"the cell has no mechanism or label `{owner}`", hint=nearest(owner, known))
    check_variable(part, name)
    candidates = (
        np.unique([k for used, k in labelled if used == part.name]) if labelled else np.arange(len(part.volumes))
    )
    if len(labelled) == 1:
        return Places(Variable(part.name, name), np.repeat(candidates, len(volumes)))
    return Places(Variable(part.name, name), _instances_at(lowered, part, candidates, volumes))


def bindings(lowered: "LoweredCable", part: Instances, usage: Usage) -> list[Binding]:
    found = []
    for name, (variable, at) in usage.used._pointers.items():
        if variable == "v_peer":
            if not part.peers:
                raise ModelError(
                    f"`{part.name}` has no `v_peer` for its POINTER `{name}`", hint="place it as a `junction`"
                )
            for k in usage.instances.tolist():
                gid, volume = part.peers[k]
                found.append(Binding(name, np.array([k]), Places(Variable("", "v"), np.array([volume]), gid)))
            continue
        volumes = part.volumes[usage.instances]
        if at is not None:
            if len(locations := lowered.shape.provider.locset(at)) != 1:
                raise ModelError(
                    f"the POINTER `{name}` of `{part.name}` needs one location, and {at} has {len(locations)}"
                )
            volumes = np.full(len(volumes), lowered.shape.volume_at(*locations[0], "nonempty"))
        found.append(Binding(name, usage.instances, places_of(lowered, variable, volumes)))
    return found
