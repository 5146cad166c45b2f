"""What POINTERs may change, and when instances that reach each other through them cannot share a vector."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from functools import lru_cache

from ranvier.catalogues.definition import Definition
from ranvier.dslc.diagnostics import ModelError
from ranvier.dslc.ir.graph import postorder, variables
from ranvier.runtime.engine.model import Binding, Cell, Instances, Variable

# What `dslc.passes.hoist` takes to be constant.
_STEADY = tuple(Variable("", name) for name in ("celsius", "diam", "area"))


@lru_cache(maxsize=256)
def _assigned(definition: Definition) -> set[str]:
    """The POINTERs that it assigns to. This translates the file, so ask only when all else has been ruled out."""
    effects = postorder(effect for kernel in definition.lowered.kernels.values() for effect in kernel.effects)
    places = (one.args[1] for one in effects if one.op == "effect" and one.value == ("put", "arena"))
    return {ref.name.removeprefix("%pointer.") for ref in variables(places)}


def check_target(gid: int, part: Instances, binding: Binding) -> None:
    if binding.places.variable in _STEADY and binding.pointer in _assigned(part.entry.definition):
        name = binding.places.variable.name
        message = f"`{part.name}` on cell {gid} assigns to its POINTER `{binding.pointer}`"
        raise ModelError(f"{message}, but `{name}` stays as it is during a run")


def _is_own(part: Instances, variable: Variable) -> bool:
    """Whether the mechanism's own kernels may change it."""
    described, (ion, _, quantity) = part.entry.description, variable.name.rpartition(".")
    if variable.owner:
        return variable.owner == part.name and variable.name not in described.parameters | described.globals
    return quantity in described.ions[ion].writes if ion in described.ions else described.kind == "voltage"


def must_take_turns(cells: Mapping[int, Cell]) -> bool:
    """Whether an instance may need what another of its mechanism has just written. A vector's lanes all read first."""
    users: dict[tuple[str, int, Variable], list[tuple[Instances, Binding]]] = defaultdict(list)
    for gid, cell in cells.items():
        for part in (part for part in cell.mechanisms if part.bindings or part.collections):
            collected = (places for one in part.collections for places in one.places)
            if any(_is_own(part, places.variable) for places in (*(one.places for one in part.bindings), *collected)):
                return True
            for binding in part.bindings:
                variable, _, there = binding.places
                users[part.name, gid if there is None else there, variable].append((part, binding))
    for (name, _, (owner, _)), found in users.items():
        counts = Counter(index for _, binding in found for index in binding.places.indices.tolist())
        shared = owner == name or max(counts.values(), default=0) > 1
        if shared and any(binding.pointer in _assigned(part.entry.definition) for part, binding in found):
            return True
    return False
