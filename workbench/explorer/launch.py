"""The one way into the explorer. Nothing else of it is loaded until this is called."""

import contextlib
import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ranvier.workbench.fields import positive

if TYPE_CHECKING:
    from ranvier.workbench.explorer.server import Explorer

_CHEMICAL_SAMPLES = 1000


def _in_notebook() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return getattr(shell, "kernel", None) is not None


def explore(
    model: Any,
    parameters: str | Iterable[str] | None = None,
    *,
    duration: Any = None,
    record: str | Iterable[str] | None = None,
    plots: Mapping[str, Callable[[Any, Any], Any]] | None = None,
    name: str | None = None,
    block: bool | None = None,
    open_browser: bool | None = None,
    port: int = 0,
) -> "Explorer":
    """Open a copy of a model, or a file, on a page where sliders rerun it. Gives a handle with `url` and `close()`.

    `parameters` and `record` have the names and wildcards of the sliders, and of the traces to start with. `plots`
    has functions by title: each takes the model and the result of a run, and returns `(x, y)`, or such pairs by name.
    `name` chooses one of a script's models. Outside a notebook, a browser opens and the call blocks until Ctrl-C.
    """
    import webbrowser

    from ranvier.workbench.explorer.controls import named
    from ranvier.workbench.explorer.opening import subject_of
    from ranvier.workbench.explorer.server import Explorer
    from ranvier.workbench.explorer.visit import Visit

    if plots is not None and not (isinstance(plots, Mapping) and all(map(callable, plots.values()))):
        raise TypeError("`plots` takes a dictionary from titles to functions of the model and a result")
    subject = subject_of(model, name)
    if duration is not None:
        length = positive(duration, subject.time_unit, "the duration")
        step = length / _CHEMICAL_SAMPLES if subject.kind == "reactions" else subject.first.step
        subject.first = replace(subject.first, duration=length, step=step)
    if record is not None:
        subject.plotted = named(record, (one.name for one in subject.variables(subject.first.basis)), "variable")
    patterns = parameters if parameters is None or isinstance(parameters, str) else list(parameters)
    explorer, inline = Explorer(Visit(subject, patterns, dict(plots or {})), port), _in_notebook()
    if blocks := (not inline if block is None else block):
        print(f"Exploring at {explorer.url} until Ctrl-C", flush=True)
    if not inline if open_browser is None else open_browser:
        webbrowser.open(explorer.url)
    if blocks:
        with explorer, contextlib.suppress(KeyboardInterrupt):
            explorer._wait()
    return explorer
