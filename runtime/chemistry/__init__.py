"""Reaction networks, deterministic and stochastic."""
