"""Cable cells: their description, and its lowering to the engine's plain data."""
