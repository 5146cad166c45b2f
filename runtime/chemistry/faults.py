"""Put into words why a run stopped, or why it should not be trusted."""

import warnings

import numpy as np

from ranvier.dslc.diagnostics import ModelError, ModelWarning
from ranvier.runtime.chemistry.kernels.stochastic import channels
from ranvier.runtime.chemistry.native.records import BAD_PROPENSITY, STALLED
from ranvier.runtime.chemistry.program import Workspace
from ranvier.runtime.chemistry.system import System
from ranvier.runtime.chemistry.time_course import TimeCourse

# A formula of a pool that has run out can be below zero by this share of its largest value.
_ROUNDING = 1e-6


def explain(workspace: Workspace, status: int, where: str, limit: str, lane: int = 0) -> ModelError:
    """`limit` is what an endless run has passed."""
    program = workspace.program
    system, width = program.system, program.width
    if status == BAD_PROPENSITY:
        rates = workspace.space("propensity", len(channels(system)))
        k = int(np.argmin(np.where(np.isfinite(rates), rates, -np.inf)))
        hint = "Gillespie's method needs a rate that is finite and not negative, for each direction by itself"
        return ModelError(f"{where}, the rate of `{channels(system)[k].name}` is {rates[k]:g}", hint=hint)
    if status != STALLED:
        hint = "look for a rate that flips back and forth at a threshold, or sample at shorter intervals"
        return ModelError(f"{where}, the run takes over {limit}", hint=hint)
    if width > 1:  # the workspace holds the step that failed, and the scratch its start
        before = workspace.memory[program.starts["end"] * width :][: workspace.solver.padded]
        workspace.stored[: len(system.states) * width] = before[len(before) - len(system.states) * width :]
    workspace.run("rates")
    fluxes = workspace.space("flux", len(system.terms))[lane::width]
    k = int(np.argmax(np.where(np.isfinite(fluxes), np.abs(fluxes), np.inf)))
    what = "cannot be followed any further" if np.isfinite(fluxes[k]) else f"is {fluxes[k]}"
    hint = "look for a division by zero, a logarithm or root of a negative number, or growth without bound"
    return ModelError(f"{where}, the rate of `{system.terms[k].name}` {what}", hint=hint)


def warn_of_impossible_values(system: System, course: TimeCourse) -> None:
    """SBML lets a formula make a volume or a rate constant negative, and the concentrations may not show it."""
    for name in system.unchecked:
        values = course[name]
        if (wrong := values < -_ROUNDING * np.abs(values).max()).any():
            first = tuple(np.argwhere(wrong)[0])
            message = f"at t = {course.time[first[-1]]:.10g} s, a formula has made `{name}` negative: {values[first]:g}"
            warnings.warn(message, ModelWarning, stacklevel=4)
