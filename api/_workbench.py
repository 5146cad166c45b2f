"""The public names of the workbench."""

from ranvier.workbench.explorer.launch import explore
from ranvier.workbench.library import library_catalogue
from ranvier.workbench.model import Model, load_model
from ranvier.workbench.result import Result
from ranvier.workbench.sweep_result import Sweep

__all__ = [
    "Model",
    "Result",
    "Sweep",
    "explore",
    "library_catalogue",
    "load_model",
]
