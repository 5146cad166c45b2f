"""Readers and writers of chemical models."""
