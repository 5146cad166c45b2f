"""The shape of a cell, and places on it."""
