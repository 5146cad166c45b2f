"""Named models, experiments and plots, on the same engine as recipes."""
