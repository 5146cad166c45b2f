"""`ranvier check`."""

import sys
from pathlib import Path

import click

from ranvier.catalogues import build
from ranvier.dslc.checks import examine
from ranvier.dslc.codegen.jit import machine_code
from ranvier.dslc.codegen.mechanism import emit_mechanism
from ranvier.dslc.codegen.target import host
from ranvier.dslc.diagnostics import ModelError
from ranvier.dslc.ir.mechanism import Description
from ranvier.dslc.options import Options
from ranvier.dslc.passes.optimise import optimise


def _compile(path: Path) -> Description:
    """All the way to machine code, without the cache."""
    definition = build.read_definition(path)
    description, kernels = examine(definition.source, definition._include)
    _, text = emit_mechanism(description, optimise(description, kernels, Options()), host(), host().width)
    machine_code(text, host())
    return description


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


@click.command()
@click.argument("paths", metavar="PATH...", nargs=-1, required=True, type=click.Path(path_type=Path, readable=False))
def command(paths: tuple[Path, ...]) -> None:
    """Compile .mod files without writing anything, and warn of likely mistakes.

    A PATH is a file or a folder. The exit status is 1 if there is an error; warnings leave it 0.
    """
    files = build.mod_files(paths)
    names: dict[tuple[Path, str], Path] = {}
    errors = warnings = 0
    for path in files:
        try:
            description = _compile(path)
            if (other := names.setdefault((path.parent, description.name), path)) != path:
                message = f"{other} and {path} both define the mechanism `{description.name}`"
                raise ModelError(message, hint="rename or remove one")
        except (ModelError, OSError) as error:
            text = f"cannot read {path}: {error.strerror}" if isinstance(error, OSError) else str(error)
            click.echo(f"{text}\n" if ": error: " in text else f"error: {text}\n", err=True)
            errors += 1
        else:
            for text in description.warnings:
                click.echo(f"{text}\n", err=True)
            warnings += len(description.warnings)
    click.echo(f"{_counted(len(files), 'file')}: {_counted(errors, 'error')}, {_counted(warnings, 'warning')}")
    sys.exit(1 if errors else 0)
