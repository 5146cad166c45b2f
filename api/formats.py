"""Cells and mechanisms from NeuroML 2, NeuroML 1 and GENESIS files."""

from ranvier.workbench.formats.cell import LoadedCell
from ranvier.workbench.formats.load import catalogue, load_cell, load_mechanisms
from ranvier.workbench.formats.mechanism import Mechanism

__all__ = ["LoadedCell", "Mechanism", "catalogue", "load_cell", "load_mechanisms"]
