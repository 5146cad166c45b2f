"""Neurons in which electricity and chemistry drive each other, and chemistry in cylinders and grids."""

from ranvier.runtime.space.shape import Shape
from ranvier.workbench.multiscale.lowering import field_probe
from ranvier.workbench.multiscale.neuron import Neuron
from ranvier.workbench.multiscale.plain_shapes import Cylinder, Grid
from ranvier.workbench.multiscale.recording import Locations, Recording, Trace
from ranvier.workbench.multiscale.shapes import axon, ball_and_stick, branched, myelinated_axon, soma
from ranvier.workbench.multiscale.simulation import Simulation, Snapshot

__all__ = [
    "Cylinder", "Grid", "Locations", "Neuron", "Recording", "Shape", "Simulation", "Snapshot", "Trace",
    "axon", "ball_and_stick", "branched", "field_probe", "myelinated_axon", "soma",
]  # fmt: skip
