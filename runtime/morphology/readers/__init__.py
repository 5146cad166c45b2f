"""Readers of morphology files."""
