"""Neurons in which electricity and chemistry drive each other, and chemistry in plain shapes."""

from ranvier.workbench.multiscale import node as node  # so that a saved model finds its kinds
