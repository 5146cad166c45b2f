"""The choices, beyond its text, that a mechanism's code depends on."""

from typing import NamedTuple


class Options(NamedTuple):
    """`observed` are the assigned variables that are probed or pointed at; `driven`, those written from outside."""

    pade: bool = False
    tables: bool = True
    observed: tuple[str, ...] = ()
    driven: tuple[str, ...] = ()
    forward_euler: bool = False
