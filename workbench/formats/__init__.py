"""Cells and mechanisms from NeuroML 2, NeuroML 1 and GENESIS files."""
