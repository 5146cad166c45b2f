"""`ranvier profile`."""

import sys
from pathlib import Path

import click

from ranvier._cli._scripts import run_script
from ranvier._cli.as_arbor import command as run_as_arbor
from ranvier.workbench.scripts import check_script


@click.command(context_settings={"allow_interspersed_args": False})
@click.option("--as-arbor", is_flag=True, help="SCRIPT says `import arbor`, as for `ranvier as-arbor`.")
@click.argument("script", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.argument("arguments", metavar="[ARGS]...", nargs=-1, type=click.UNPROCESSED)
def command(as_arbor: bool, script: Path, arguments: tuple[str, ...]) -> None:
    """Run a Python script, and show where its simulations spent their time, by mechanism and phase.

    The table goes to standard error, also if the script fails or is stopped by Ctrl-C.
    """
    from ranvier.runtime.network import profiling

    check_script(script)
    sys.argv, sys.path[0] = [str(script), *arguments], str(script.resolve().parent)
    with profiling.every_simulation() as profiles:
        try:
            if as_arbor:
                click.get_current_context().invoke(run_as_arbor, script=str(script), arguments=arguments)
            else:
                run_script(str(script))
        finally:
            sys.stdout.flush()
            report = profiling.table(profiling.total(profiles)) if profiles else f"{script} built no simulation"
            click.echo(report, err=True)
