"""The command line. Each module here whose name has no leading underscore holds one `command`, loaded on use."""

import importlib
import pkgutil
import sys
import warnings
from typing import Any

import click

from ranvier.dslc.diagnostics import ModelError, ModelWarning


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(found.name.replace("_", "-") for found in pkgutil.iter_modules(__path__) if found.name[0] != "_")

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        command: click.Command = importlib.import_module(f"{__name__}.{cmd_name.replace('-', '_')}").command
        return command


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="ranvier")
def commands() -> None:
    """Compile NMODL mechanisms and simulate neurons."""


def _labelled(severity: str, text: str) -> str:
    return text if f": {severity}: " in text.partition("\n")[0] else f"{severity}: {text}"


def _run(command: click.Command) -> None:
    """A fault in the user's input is a message on standard error and exit status 1, with no traceback."""
    usual = warnings.formatwarning

    def wording(message: Warning | str, category: type[Warning], *where: Any, **rest: Any) -> str:
        if issubclass(category, ModelWarning):
            return _labelled("warning", str(message)) + "\n"
        return usual(message, category, *where, **rest)

    warnings.formatwarning = wording
    try:
        command()
    except (ModelError, OSError) as error:
        named = isinstance(error, OSError) and error.filename
        text = f"{error.filename}: {error.strerror}" if named and isinstance(error, OSError) else str(error)
        click.echo(_labelled("error", text), err=True)
        sys.exit(1)


def main() -> None:
    _run(commands)


def build_catalogue_main() -> None:
    _run(importlib.import_module(f"{__name__}.build_catalogue").command)
