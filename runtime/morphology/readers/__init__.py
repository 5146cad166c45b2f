"""Readers of SWC, Neurolucida, NeuroML and MorphML files."""
