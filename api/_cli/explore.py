"""`ranvier explore`."""

import os
from pathlib import Path

import click

from ranvier.workbench.explorer.launch import explore


@click.command()
@click.argument("path", type=click.Path(path_type=Path, readable=False))
@click.option("--parameters", "-p", multiple=True, metavar="PATTERN", help="Give sliders only to these.")
@click.option("--record", "-r", multiple=True, metavar="PATTERN", help="Start with these traces.")
@click.option("--duration", type=float, help="Of each run: in ms, or in s for a chemical model.")
@click.option("--name", metavar="VARIABLE", help="Which of a script's models to open.")
@click.option("--port", type=click.IntRange(0, 65535), default=0, help="[default: any that is free]")
@click.option("--no-browser", is_flag=True, help="Only print the address.")
def command(
    path: Path,
    parameters: tuple[str, ...],
    record: tuple[str, ...],
    duration: float | None,
    name: str | None,
    port: int,
    no_browser: bool,
) -> None:
    """Move sliders and watch a model, in a browser.

    PATH is a saved model, a Python script (which is run), SBML, a kkit dump, a morphology or a .mod file.
    """
    # A script's `plt.show()` would wait for its window to be closed.
    os.environ.setdefault("MPLBACKEND", "Agg")
    explore(
        path,
        parameters or None,
        duration=duration,
        record=record or None,
        name=name,
        block=True,
        open_browser=not no_browser,
        port=port,
    )
