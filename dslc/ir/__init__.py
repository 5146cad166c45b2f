"""Expressions, kernels and the description of a mechanism."""
