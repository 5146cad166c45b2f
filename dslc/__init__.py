"""The NMODL compiler. Internal: only the names that `ranvier` itself exports are public."""
