"""Stimuli, adaptors, synaptic input and records, as the tasks of a cell's program."""

from collections.abc import Mapping

import numpy as np

from ranvier.dslc.diagnostics import ModelError
from ranvier.dslc.ir.expr import ZERO, Expr, select
from ranvier.dslc.ir.graph import rewrite
from ranvier.dslc.ir.kernel import DT
from ranvier.runtime.chemistry.facts import of_text
from ranvier.runtime.chemistry.formula import Formula
from ranvier.runtime.engine.model import Floats, Indices, Places, Variable
from ranvier.runtime.space.mesh import overlaps
from ranvier.runtime.space.program import Assignment, Mixing, Program, Train
from ranvier.workbench.multiscale.anatomy import Anatomy, Sites
from ranvier.workbench.multiscale.fields import NEW, Field, held

# What sets one of these writes to an array of its own, which a checkpoint holds. The membrane gets their sum.
SUMMED = (Variable("", "injected"), Variable("", "clamp.command"))
_HIGHEST_RATE = 1e9


def viewed(field: Field, program: Program) -> Places:
    """Where a field's value can be sampled."""
    if field.value in field.inputs:
        return field.places(field.value)
    view = program.allocate(np.zeros(len(field.sites.hosts)))
    program.stages["views"].append(Assignment(field.named_inputs, [(view, field.value)]))
    return view


def check_settable(field: Field) -> None:
    if not field.writes:
        hint = "it is worked out from other values, or is only read at the start"
        raise ModelError(f"`{field.name}` can be recorded, but not set", hint=hint)


class Couplings:
    """`claimed` has the places that are already set, and `addends` what is to be summed into each of `SUMMED`.

    Of the places that are claimed, those that are `overruled` are set at the start too, so no first value counts there.
    """

    def __init__(self, anatomy: Anatomy, program: Program) -> None:
        self._anatomy, self._program = anatomy, program
        self.claimed: dict[Variable, Indices] = {}
        self.overruled: dict[Variable, Indices] = {}
        self.addends: dict[Variable, list[tuple[Places, Indices]]] = {}

    def copy(self) -> "Couplings":
        made = Couplings(self._anatomy, self._program)
        made.claimed, made.addends = dict(self.claimed), {key: list(terms) for key, terms in self.addends.items()}
        made.overruled = dict(self.overruled)
        return made

    def check_heeded(self, name: str, variable: Variable, indices: Indices) -> None:
        """Refuse a first value that would count in none of these places."""
        if np.isin(indices, self.overruled.get(variable, ())).all():
            hint = "change the stimulus or the adaptor instead"
            raise ModelError(f"`{name}` follows a stimulus or an adaptor there, which would undo this", hint=hint)

    def _claim(self, field: Field, at_start: bool) -> None:
        check_settable(field)
        targets = [field.places(key) for key in field.writes if field.places(key).variable != SUMMED[0]]
        for variable, indices, _ in targets:
            for row in np.flatnonzero(np.isin(indices, self.claimed.get(variable, ())))[:1].tolist():
                message = f"`{field.name}` is already set at {self._anatomy.describe(field.sites, row)}"
                raise ModelError(message, hint="one stimulus or adaptor can set a place; only `inject` adds up")
        for variable, indices, _ in targets:
            self.claimed[variable] = np.union1d(self.claimed.get(variable, indices), indices)
            if at_start:
                self.overruled[variable] = np.union1d(self.overruled.get(variable, indices), indices)

    def _note(self, what: str, sites: Sites, formula: Expr | None = None, **numbers: Floats) -> None:
        facts = {"formula": [] if formula is None else of_text(Formula(formula)), "region": sites.mesh.low + 1}
        self._program.noted += tuple((f"the {key} of {what}", one) for key, one in {**facts, **numbers}.items())

    def _setter(self, field: Field, value: Expr, inputs: Mapping[str, Places | Floats], who: str) -> Assignment:
        """The field must have been claimed."""
        targets = [field.places(key) for key in field.writes]
        if (variable := targets[0].variable) in SUMMED:
            targets = [self._program.allocate(np.zeros(len(field.sites.hosts)), "drive")]
            self.addends.setdefault(variable, []).append((targets[0], field.sites.hosts))

        def describe(row: int) -> str:
            return (
                f"`{field.name}` must be {field.bound}, and {who} is not at {self._anatomy.describe(field.sites, row)}"
            )

        outputs = list(zip(targets, rewrite(field.writes.values(), {NEW: value}), strict=True))
        return Assignment({**field.named_inputs, **inputs}, outputs, value, field.bound, describe)

    def stimulate(self, field: Field, formula: Expr) -> None:
        self._claim(field, at_start=True)
        task = self._setter(field, formula, self._anatomy.inputs(formula, field.sites), "its stimulus")
        self._program.stages["stimuli" if field.kind == "electrical" else "settings"].append(task)
        self._note(f"the stimulus of `{field.name}`", field.sites, formula)

    def _sample(self, source: Field, stage: str) -> Places:
        """For a slower clock, an electrical value is its mean since the last tick, so that no spike slips through."""
        program, count = self._program, len(source.sites.hosts)
        sample, inputs = program.allocate(np.zeros(count)), source.named_inputs
        if stage != "averages":
            program.stages[stage].append(Assignment(inputs, [(sample, source.value)]))
            return sample
        totals, spans = (program.allocate(np.zeros(count), "tally") for _ in range(2))
        total, span = held("total"), held("span")
        inputs |= {total.value.name: totals, span.value.name: spans}
        mean = select(span > 0, total / span, source.value)
        program.stages["tallies"].append(Assignment(inputs, [(totals, total + DT * source.value), (spans, span + DT)]))
        program.stages[stage].append(Assignment(inputs, [(sample, mean), (totals, ZERO), (spans, ZERO)]))
        return sample

    def adapt(self, source: Field, target: Field, offset: float | str, scale: float | str) -> None:
        """Each site of the target gets the mean of the source over the volume that they share."""
        anatomy, program = self._anatomy, self._program
        rows, columns, shared = overlaps(target.sites.mesh, source.sites.mesh)
        if not len(rows):
            where = (f"`{one.name}` is in {anatomy.summary(one.sites.hosts)}" for one in (source, target))
            raise ModelError(f"`{source.name}` and `{target.name}` are nowhere in one place", hint="; ".join(where))
        reached, rows = np.unique(rows, return_inverse=True)
        used, columns = np.unique(columns, return_inverse=True)
        source, target = source.take(used), target.take(reached)
        weights = shared * (source.sites.mesh.volume / source.sites.mesh.length)[columns]
        offsets, scales = anatomy.values(offset, target.sites, "offset"), anatomy.values(scale, target.sites, "scale")
        inputs: dict[str, Places | Floats] = {"%offset": offsets, "%scale": scales}
        self._claim(target, at_start=source.kind != "electrical")
        self._note(f"the adaptor from `{source.name}` to `{target.name}`", target.sites, offset=offsets, scale=scales)
        stage = "effects" if source.kind != "electrical" else "tallies" if target.kind == "electrical" else "averages"
        sample = self._sample(source, stage)
        inputs["%mean"] = means = program.allocate(np.zeros(len(reached)))
        terms = [(sample._replace(indices=columns), weights / np.bincount(rows, weights)[rows], rows)]
        value, who = held("offset") + held("scale") * held("mean"), f"what its adaptor makes of `{source.name}`"
        program.stages[stage] += [Mixing(means, terms), self._setter(target, value, inputs, who)]

    def add_train(self, synapse: str, sites: Sites, rate: Expr, arguments: Floats, periodic: bool) -> None:
        program, count = self._program, len(sites.hosts)

        def describe(row: int) -> str:
            return f"the rate of `{synapse}` is not between 0 and 1e9 Hz at {self._anatomy.describe(sites, row)}"

        rates, checked = program.allocate(np.zeros(count)), select(rate > _HIGHEST_RATE, -1, rate)
        inputs = self._anatomy.inputs(rate, sites)
        program.stages["stimuli"].append(Assignment(inputs, [(rates, rate)], checked, "non-negative", describe))
        arrays = [program.allocate(one, "train").variable.name for one in (np.zeros(2 * count), arguments.ravel())]
        targets = Places(Variable(synapse, ""), sites.hosts)
        program.stages["tallies"].append(Train(targets, rates, arrays[0], arrays[1], periodic))
        self._note(
            f"the {'periodic' if periodic else 'Poisson'} input to `{synapse}`", sites, rate, weight=arguments[:, 0]
        )
