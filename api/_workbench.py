"""The public names of the workbench."""

from ranvier.workbench.library import library_catalogue
from ranvier.workbench.model import Model, load_model
from ranvier.workbench.result import Result

__all__ = [
    "Model",
    "Result",
    "library_catalogue",
    "load_model",
]
