"""Neurons in which electricity and chemistry drive each other, and chemistry in plain shapes."""
