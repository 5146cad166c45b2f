"""The sums of amounts that no reaction changes."""

import math
from typing import TYPE_CHECKING, NamedTuple

from ranvier.runtime.chemistry.formula import number_text, quoted
from ranvier.runtime.chemistry.kernels.sparse import invariants

if TYPE_CHECKING:
    from ranvier.runtime.chemistry.model import Model


class ConservationLaw(NamedTuple):
    """The pools' amounts, each times its weight, add up to `total`, which is in the model's unit of amount."""

    weights: dict[str, float]
    total: float

    def __str__(self) -> str:
        terms = (
            f"{'+' if weight > 0 else '-'} {'' if abs(weight) == 1 else number_text(abs(weight)) + ' '}{quoted(pool)}"
            for pool, weight in self.weights.items()
        )
        return f"{' '.join(terms).removeprefix('+ ')} = {self.total:.6g}"


def conservation_laws(model: "Model") -> list[ConservationLaw]:
    """A basis with whole weights. A pool that an event sets is in none of them."""
    system = model._compiled().system
    jumps = [{system.position[name]: 1.0} for name in system.moved if system.position[name] < len(system.states)]
    start = model.run(times=[0])
    laws = []
    for law in invariants(len(system.states), [*(term.changes for term in system.terms), *jumps]):
        factor = math.lcm(*(weight.denominator for weight in law.values()))
        whole = [int(weight * factor) for weight in law.values()]
        divisor = math.gcd(*whole) * (1 if sum(whole) >= 0 else -1)
        weights = {system.states[k]: weight / divisor for k, weight in zip(law, whole, strict=True)}
        laws.append(ConservationLaw(weights, sum(weight * float(start.amount(k)[0]) for k, weight in weights.items())))
    return laws
