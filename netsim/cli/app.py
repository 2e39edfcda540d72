"""The `netsim` command."""

from __future__ import annotations

import io
import sys
from typing import Annotated

import typer

from netsim.cli import analyzing, comparing, drawing, listing, running, studying, workbench
from netsim.cli.terminal import BAD_INPUT, printing_to
from netsim.errors import InputError
from netsim.version import __version__

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(running.run)
app.command()(running.solve)
app.command()(comparing.compare)
app.command()(running.verify)
app.command()(analyzing.analyze)
app.command()(workbench.check)
app.command()(workbench.stress)
app.command()(studying.study)
app.command()(drawing.plot)
app.command()(drawing.report)
app.command()(workbench.new)
app.command("list")(listing.list_built_in)


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"netsim {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Simulate wireless link scheduling, beside the proven optimum. Try: netsim run paper"""


def main() -> None:
    sys.stdout = sys.stdout or io.StringIO()  # it is None if the shell has closed it
    try:
        with printing_to(sys.stdout):  # the help and the version are printed outside any command
            app(prog_name="netsim")
    except InputError as error:
        typer.echo(f"Error: {error}", err=True)
        sys.exit(BAD_INPUT)
