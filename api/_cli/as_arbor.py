"""`ranvier as-arbor`."""

import os
import shlex
import sys
import tempfile
from pathlib import Path

import click

from ranvier._cli._scripts import run_script
from ranvier.workbench.scripts import check_script

_STAND_IN = """\
import sys

import ranvier
import ranvier._old_arbor

ranvier._old_arbor.accept()
sys.modules.update({"arbor": ranvier, "arbor._arbor": ranvier, "arbor.units": ranvier.units, "arbor.env": ranvier.env})
"""


def _put_first(variable: str, folder: str) -> None:
    os.environ[variable] = os.pathsep.join(filter(None, [folder, os.environ.get(variable)]))


def _stand_in(folder: str) -> None:
    """Files, so that the processes which the script starts also find Ranvier under Arbor's names."""
    Path(folder, "arbor.py").write_text(_STAND_IN)
    builder, python = Path(folder, "arbor-build-catalogue"), shlex.quote(sys.executable)
    builder.write_text(f'#!/bin/sh\nexec {python} -m ranvier build-catalogue "$@"\n')
    builder.chmod(0o700)
    _put_first("PYTHONPATH", folder)
    _put_first("PATH", folder)
    sys.path.insert(0, folder)


@click.command(context_settings={"allow_interspersed_args": False})
@click.option("-m", "module", is_flag=True, help="SCRIPT is the name of a module, as for `python -m`.")
@click.argument("script")
@click.argument("arguments", metavar="[ARGS]...", nargs=-1, type=click.UNPROCESSED)
def command(module: bool, script: str, arguments: tuple[str, ...]) -> None:
    """Run a Python script that was written for Arbor, unchanged.

    In the script, and in the processes that it starts, `import arbor` gives Ranvier and `arbor-build-catalogue` is
    `ranvier build-catalogue`. A probe needs no tag, and a number with no unit gets Arbor 0.9's, with a warning.
    """
    if not module:
        check_script(script)
    sys.argv = [script, *arguments]
    sys.path[0] = os.getcwd() if module else os.path.dirname(os.path.realpath(script))
    with tempfile.TemporaryDirectory(prefix="ranvier-as-arbor-") as folder:
        _stand_in(folder)
        run_script(script, module)
