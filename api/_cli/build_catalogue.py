"""`ranvier build-catalogue`."""

import gc
import warnings
from pathlib import Path

import click

from ranvier.catalogues import archive, build, report
from ranvier.catalogues.definition import Definition
from ranvier.dslc.diagnostics import ModelError, ModelWarning


@click.command(context_settings={"help_option_names": ["-h", "--help"]})
@click.argument("name")
@click.argument("paths", metavar="DIR...", nargs=-1, required=True, type=click.Path(path_type=Path, readable=False))
@click.option("-v", "--verbose", is_flag=True, help="Describe each mechanism.")
@click.option("-q", "--quiet", is_flag=True, help="Print only warnings and errors.")
@click.option("-j", "--jobs", type=click.IntRange(1), help="Files to compile at a time.  [default: one per core]")
@click.option("--gpu", default="none", hidden=True)
@click.option("--raw", hidden=True)
@click.option("--debug", is_flag=False, flag_value="", hidden=True)
@click.option("--cpu", "--cxx", "--prefix", "--bin", "--lib", "--data", hidden=True, expose_value=False)
def command(
    name: str,
    paths: tuple[Path, ...],
    verbose: bool,
    quiet: bool,
    jobs: int | None,
    gpu: str,
    raw: str | None,
    debug: str | None,
) -> None:
    """Compile the .mod files of DIR into NAME-catalogue.rvc.

    Several folders and single files may be given. The options with which arbor-build-catalogue finds its C++ tools
    are accepted and have no effect.
    """
    if gpu != "none":
        raise ModelError(f"`--gpu {gpu}` is not possible: Ranvier runs on CPUs only", hint="leave out `--gpu`")
    if raw is not None:
        raise ModelError("`--raw` is not possible: Ranvier compiles no C++", hint=f"write `{raw}` as a .mod file")
    if debug is not None:
        warnings.warn("`--debug` keeps no files; `ranvier inspect --llvm` shows the code", ModelWarning, stacklevel=1)

    def done(definition: Definition) -> None:
        for text in definition.description.warnings:
            click.echo(text, err=True)
        if verbose:
            click.echo(report.description_text(definition.description))

    # The compiler makes many objects and frees few, so frequent collections would cost time and gain nothing.
    gc.set_threshold(200_000)
    file = archive.file_for(name)
    entries = build.compile_all(build.mod_files(paths), done, jobs, guarded=True)
    archive.save(file, Path(name).name, entries)
    if not quiet:
        click.echo(f"wrote {file} with {', '.join(sorted(entries))}")
