"""Cells and their simulation. Internal: only the names that `ranvier` itself exports are public."""
