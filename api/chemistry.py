"""Chemical signalling: reaction networks, deterministic and stochastic."""

from ranvier.runtime.chemistry.analysis.conservation import ConservationLaw
from ranvier.runtime.chemistry.analysis.dose_response import Branch, DoseResponse
from ranvier.runtime.chemistry.analysis.graph import Edge, Graph
from ranvier.runtime.chemistry.analysis.steady_states import SteadyState
from ranvier.runtime.chemistry.formats.loading import load
from ranvier.runtime.chemistry.formula import Formula
from ranvier.runtime.chemistry.model import Model
from ranvier.runtime.chemistry.parts import (
    Compartment,
    Enzyme,
    Event,
    Flux,
    Parameter,
    Pool,
    Reaction,
    Rule,
    Table,
    Units,
)
from ranvier.runtime.chemistry.simulation import Simulation
from ranvier.runtime.chemistry.time_course import TimeCourse

__all__ = [
    "Branch",
    "Compartment",
    "ConservationLaw",
    "DoseResponse",
    "Edge",
    "Enzyme",
    "Event",
    "Flux",
    "Formula",
    "Graph",
    "Model",
    "Parameter",
    "Pool",
    "Reaction",
    "Rule",
    "Simulation",
    "SteadyState",
    "Table",
    "TimeCourse",
    "Units",
    "load",
]
