"""Recipes, connections and the simulation that runs them."""
