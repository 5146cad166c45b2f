"""A channel made of gates, and its way into a catalogue."""

import os
import warnings
from pathlib import Path

from ranvier.catalogues.catalogue import catalogue as Catalogue
from ranvier.catalogues.catalogue import catalogue_of
from ranvier.catalogues.definition import Definition
from ranvier.catalogues.entry import Entry
from ranvier.dslc.diagnostics import ModelError, ModelWarning, Source
from ranvier.dslc.ir.expr import Expr, as_number
from ranvier.runtime import units as U
from ranvier.workbench.fields import number
from ranvier.workbench.gates.expression import Expression, combined
from ranvier.workbench.gates.forms import Gate
from ranvier.workbench.gates.mod_text import Equations
from ranvier.workbench.gates.symbols import Formula, Input, Parameter, expression_of, v


def _times(first: Expr, rest: Expr) -> Expr:
    """`first*a*b` in place of `first*(a*b)`."""
    return _times(first, rest.args[0]) * rest.args[1] if rest.op == "mul" else first * as_number(rest)


def _force(name: str, e: float | U.quantity | None, ion: str | None, given: Formula | None) -> Expression:
    if given is not None and e is not None:
        raise ModelError(f"the channel `{name}` is given both `e` and `driving_force`", hint="leave out one")
    if given is not None:
        return expression_of(given, f"the driving force of `{name}`")
    if e is not None:
        return v - Parameter("e", number(e, "mV", f"the reversal potential of `{name}`"), "mV")
    if ion is None:
        raise ModelError(f"the channel `{name}` has no reversal potential", hint='give it `e=-80` or `ion="k"`')
    return v - Input(f"e{ion}", "mV", ion)


def _divisions_by_zero(source: Source) -> list[str]:
    from ranvier.dslc.checks.divisions import check_divisions
    from ranvier.dslc.frontend import analyse
    from ranvier.dslc.syntax.parser import parse

    module, kernels = analyse(source, parse(source, None))
    earlier = len(module.warnings)
    check_divisions(module, kernels)
    return list(module.warnings)[earlier:]


class Channel:
    """A density mechanism with the current `gbar*open_fraction*(v - e)`. `print` shows its .mod file.

    `gbar` is in S/cm2 and `e` in mV. With an `ion`, the current is that ion's, and so is the reversal potential unless
    `e` is given. `driving_force`, in mV, takes the place of `v - e`.
    """

    def __init__(
        self,
        name: str,
        open_fraction: Formula = 1,
        *,
        gbar: float | U.quantity = 0.0,
        e: float | U.quantity | None = None,
        ion: str | None = None,
        driving_force: Formula | None = None,
        title: str | None = None,
    ) -> None:
        for word, what in ((name, "a channel"), ("k" if ion is None else ion, "an ion")):
            if not (isinstance(word, str) and word.isascii() and word.isidentifier()):
                raise ModelError(f"{word!r} cannot name {what}", hint="use ASCII letters, digits and underscores")
        if isinstance(open_fraction, list | tuple):
            raise TypeError(f"the channel `{name}` takes the product of its gates, such as `m**3 * h`, not a list")
        self.name = name
        self.open_fraction = expression_of(open_fraction, f"the open fraction of `{name}`")
        density = Parameter("gbar", number(gbar, "S/cm2", f"`gbar` of `{name}`"), "S/cm2")
        equations = Equations(combined(_times, density, self.open_fraction), _force(name, e, ion, driving_force), ion)
        self.gates = {key: symbol for key, symbol in equations.symbols.items() if isinstance(symbol, Gate)}
        first, *comments = (title or "").strip().splitlines() or [f"The channel {name}"]
        self.source = equations.text(name, [f"TITLE {first}", *(f": {line}".rstrip() for line in comments)])
        self._entry = Entry(Definition(Source(f"{name}.mod", self.source)))
        for warning in _divisions_by_zero(self._entry.definition.source):
            warnings.warn(warning.replace("with an `if`", "with `where`"), ModelWarning, stacklevel=2)

    def __str__(self) -> str:
        return self.source

    def __repr__(self) -> str:
        return f"<Channel {self.name}: {self.open_fraction}>"

    def _catalogue_entry(self) -> tuple[str, Entry]:
        return self.name, self._entry

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the .mod file."""
        Path(path).write_text(self.source, encoding="utf-8")


def catalogue(*channels: Channel) -> Catalogue:
    """A catalogue of channels, to `extend` another with."""
    made = Catalogue()
    for channel in channels:
        if not isinstance(channel, Channel):
            raise TypeError(f"expected a Channel, not {type(channel).__name__}")
        made.extend(catalogue_of({channel.name: channel._entry}))
    return made
