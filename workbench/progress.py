"""Tell how far a long piece of work has come."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ranvier.workbench.running import Progress

# With `progress=None`, a bar appears after this many seconds, and only on a terminal or in a notebook.
_PATIENCE = 1.0


@contextmanager
def reporting(progress: Any) -> Iterator[Progress | None]:
    """Gives the function to call with the share that is done. `progress` is such a function, True, False or None."""
    if progress is False or callable(progress):
        yield progress or None
        return
    from tqdm.auto import tqdm

    shown = "{percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
    wait = 0 if progress else _PATIENCE
    with tqdm(total=1.0, bar_format=shown, delay=wait, disable=False if progress else None) as bar:
        yield lambda done: bar.update(done - bar.n)
