"""Readers of SWC, Neurolucida, NeuroML, MorphML and GENESIS files."""
