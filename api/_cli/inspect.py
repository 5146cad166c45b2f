"""`ranvier inspect`."""

from pathlib import Path

import click

from ranvier.catalogues import report
from ranvier.dslc.diagnostics import ModelError


@click.command()
@click.argument("path", type=click.Path(path_type=Path, readable=False))
@click.option("--ir", is_flag=True, help="Show the equations as the compiler has solved them.")
@click.option("--llvm", is_flag=True, help="Show the LLVM code.")
@click.option("--assembly", "--asm", is_flag=True, help="Show the machine's instructions.")
@click.option("--cpu", metavar="KIND", help="Show the code for sse2, avx2, avx512 or arm64, not for this processor.")
@click.option("-m", "--mechanism", "only", metavar="NAME", multiple=True, help="Show only this one of a catalogue.")
def command(path: Path, ir: bool, llvm: bool, assembly: bool, cpu: str | None, only: tuple[str, ...]) -> None:
    """Describe any file that Ranvier reads.

    PATH is a .mod file, a catalogue, a morphology, a cell, a reaction network, a stimulus table, a saved model or a
    checkpoint. With --ir, --llvm or --assembly, a mechanism's code is shown instead.
    """
    stages = [stage for stage, wanted in (("ir", ir), ("llvm", llvm), ("assembly", assembly)) if wanted]
    if path.is_dir():
        raise ModelError(f"{path} is a folder", hint="name one file; `ranvier check` takes a folder of .mod files")
    if cpu and not (llvm or assembly):
        raise click.UsageError("--cpu goes with --llvm or --assembly")
    if path.suffix.lower() not in report.SUFFIXES:
        if stages or only:
            raise ModelError(f"{path} holds no mechanisms to show", hint="name a .mod file or a catalogue")
        from ranvier.workbench.inspection import describe_file

        click.echo(describe_file(path))
        return
    definitions, parts = report.definitions_in(path, only), []
    for definition in definitions:
        described = definition.description
        for text in described.warnings:
            click.echo(text, err=True)
        if stages and len(definitions) > 1:
            parts.append(f"==== {described.name}")
        parts += [report.code_text(definition, stage, cpu) for stage in stages] or [report.description_text(described)]
    click.echo("\n\n".join(parts))
