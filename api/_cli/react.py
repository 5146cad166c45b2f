"""`ranvier react`."""

import sys
from pathlib import Path

import click

from ranvier.runtime.chemistry.formats.loading import load


def _assignments(context: click.Context, option: click.Parameter, given: tuple[str, ...]) -> dict[str, float]:
    values = {}
    for text in given:
        name, _, number = text.rpartition("=")
        try:
            values[name.strip()] = float(number if name else "")
        except ValueError:
            raise click.BadParameter(f"`{text}` is not of the form NAME=NUMBER") from None
    return values


@click.command()
@click.argument("model", type=click.Path(path_type=Path, readable=False))
@click.option("--duration", type=float, required=True, metavar="SECONDS", help="How long to simulate.")
@click.option("--points", type=int, default=101, show_default=True, metavar="N", help="Rows, both ends included.")
@click.option("--stochastic", is_flag=True, help="Use Gillespie's method.")
@click.option("--seed", type=int, metavar="S", help="Picks the stochastic run.  [default: 0]")
@click.option("--set", "values", multiple=True, metavar="NAME=VALUE", callback=_assignments, help="Change a number.")
@click.option("--rtol", type=float, default=1e-8, show_default=True, help="Relative tolerance of each step.")
@click.option("--as-moose/--as-written", default=None, help="For kkit: MOOSE's Km, 0.37 % high, or the file's.")
@click.option("--output", "-o", type=click.Path(path_type=Path, dir_okay=False), help="[default: standard output]")
def command(
    model: Path,
    duration: float,
    points: int,
    stochastic: bool,
    seed: int | None,
    values: dict[str, float],
    rtol: float,
    as_moose: bool | None,
    output: Path | None,
) -> None:
    """Simulate a reaction network, and write each species' concentration as CSV.

    MODEL is SBML, a kkit dump (.g), a .cspace file or a .mod file with a KINETIC block. Concentrations are in the
    file's own units for SBML, and otherwise in mM.
    """
    if seed is not None and not stochastic:
        raise click.UsageError("--seed only has a meaning with --stochastic")
    if output is not None and output.exists() and model.exists() and output.samefile(model):
        raise click.UsageError("--output would overwrite the model")
    method = "gillespie" if stochastic else "deterministic"
    course = load(model, values=values, as_moose=as_moose).run(
        duration, points, method=method, seed=seed or 0, rtol=rtol
    )
    course.to_csv(sys.stdout if output is None or str(output) == "-" else output)
