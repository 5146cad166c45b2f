"""Gates and channels written as Python expressions."""

from ranvier.workbench.gates.channel import Channel, catalogue
from ranvier.workbench.gates.expression import Expression, where
from ranvier.workbench.gates.forms import AlphaBeta, Gate, ParameterGate, SimpleGate, SteadyStateTau
from ranvier.workbench.gates.functions import (
    cosh,
    exp,
    exprelr,
    log,
    log10,
    maximum,
    minimum,
    sigmoid,
    sinh,
    sqrt,
    tanh,
)
from ranvier.workbench.gates.symbols import Named, Parameter, celsius, inside, outside, v

__all__ = [
    "AlphaBeta", "Channel", "Expression", "Gate", "Named", "Parameter", "ParameterGate", "SimpleGate", "SteadyStateTau",
    "catalogue", "celsius", "cosh", "exp", "exprelr", "inside", "log", "log10", "maximum", "minimum", "outside",
    "sigmoid", "sinh", "sqrt", "tanh", "v", "where",
]  # fmt: skip
