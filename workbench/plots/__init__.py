"""Pictures of models and results. `kinetics`, `currents` and `shapes` compute what the other modules draw."""
