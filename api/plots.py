"""Pictures of models and results, and the numbers behind them. Drawing needs Matplotlib."""

from ranvier.workbench.plots.activity import currentscape, raster, trace
from ranvier.workbench.plots.channels import conductances, steady_states, time_constants
from ranvier.workbench.plots.currents import current_shares, dominant_current
from ranvier.workbench.plots.kinetics import GateCurves
from ranvier.workbench.plots.morphology import morphology
from ranvier.workbench.plots.sources import gate_curves
from ranvier.workbench.plots.style import colours

__all__ = [
    "GateCurves",
    "colours",
    "conductances",
    "current_shares",
    "currentscape",
    "dominant_current",
    "gate_curves",
    "morphology",
    "raster",
    "steady_states",
    "time_constants",
    "trace",
]
