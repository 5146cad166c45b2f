"""Collections of mechanisms. Internal: only the names that `ranvier` itself exports are public."""
