"""Put into words why a run stopped."""

import numpy as np

from ranvier.dslc.diagnostics import ModelError
from ranvier.runtime.chemistry.kernels.stochastic import channels
from ranvier.runtime.chemistry.native.records import BAD_PROPENSITY, STALLED
from ranvier.runtime.chemistry.program import Workspace


def explain(workspace: Workspace, status: int, where: str, lane: int = 0) -> ModelError:
    program = workspace.program
    system, width = program.system, program.width
    if status == BAD_PROPENSITY:
        rates = workspace.space("propensity", len(channels(system)))
        k = int(np.argmin(np.where(np.isfinite(rates), rates, -np.inf)))
        hint = "Gillespie's method needs a rate that is finite and not negative, for each direction by itself"
        return ModelError(f"{where}, the rate of `{channels(system)[k].name}` is {rates[k]:g}", hint=hint)
    if status != STALLED:
        hint = "look for a rate that flips back and forth at a threshold, or sample at shorter intervals"
        return ModelError(f"{where}, the run takes too many steps to go on", hint=hint)
    if width > 1:  # the workspace holds the step that failed, and the scratch its start
        before = workspace.memory[program.starts["end"] * width :][: workspace.solver.padded]
        workspace.stored[: len(system.states) * width] = before[len(before) - len(system.states) * width :]
    workspace.run("rates")
    fluxes = workspace.space("flux", len(system.terms))[lane::width]
    k = int(np.argmax(np.where(np.isfinite(fluxes), np.abs(fluxes), np.inf)))
    what = "cannot be followed any further" if np.isfinite(fluxes[k]) else f"is {fluxes[k]}"
    hint = "look for a division by zero, a logarithm or root of a negative number, or growth without bound"
    return ModelError(f"{where}, the rate of `{system.terms[k].name}` {what}", hint=hint)
