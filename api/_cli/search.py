"""`ranvier search`."""

import textwrap

import click

from ranvier.workbench.search import search


@click.command()
@click.argument("words", nargs=-1)
@click.option("-l", "--long", is_flag=True, help="Also show each one's references and notes.")
def command(words: tuple[str, ...], long: bool) -> None:
    """List the built-in mechanisms whose name, title or references hold all the WORDS."""
    matches = search(*words)
    width = max(len(match.name) for match in matches)
    for match in matches:
        click.echo(f"{click.style(match.name.ljust(width), bold=True)}  {match.title}")
        if long:
            click.echo(textwrap.indent(match.notes, "    ") + "\n")
