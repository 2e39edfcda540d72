"""The `netsim` command."""

import inspect
import io
import sys
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from inspect import Parameter
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from netsim.cli import (
    analyzing,
    asking,
    checking,
    comparing,
    drawing,
    running,
    starting,
    studying,
)
from netsim.cli.help import Command
from netsim.cli.options import AsJson
from netsim.cli.terminal import BAD_INPUT, command, printing_to
from netsim.errors import InputError
from netsim.questions import QUESTIONS
from netsim.version import __version__


class _Commands(TyperGroup):
    """A question's command is built only when it is called, since its module is slow to import."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        listed = {name: Command(name, help=summary) for name, (_, summary) in QUESTIONS.items()}
        self.commands = {"run": self.commands["run"], **listed, **self.commands}

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        name, listed, rest = super().resolve_command(ctx, args)
        return name, _question(name) if name in QUESTIONS else listed, rest


app = typer.Typer(
    cls=_Commands,
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _parameters(function: Any) -> list[Parameter]:
    return list(inspect.signature(function, eval_str=True).parameters.values())


def _add(body: Callable[..., None], name: str | None = None, to: typer.Typer = app) -> None:
    """Offer `body(terminal, …)` as a command. Typer sees each bundle of options as its fields."""
    _, *own = _parameters(body)
    bundles: dict[str, Any] = {}
    flat: list[Parameter] = []
    for each in own:
        if is_dataclass(each.annotation):
            bundles[each.name] = each.annotation
        flat += _parameters(each.annotation) if each.name in bundles else [each]
    flat.append(Parameter("as_json", Parameter.KEYWORD_ONLY, default=False, annotation=AsJson))

    def invoke(as_json: bool, **given: Any) -> None:
        with command(as_json) as terminal:
            for key, bundle in bundles.items():
                given[key] = bundle(**{each.name: given.pop(each.name) for each in fields(bundle)})
            body(terminal, **given)

    signature = inspect.Signature([each.replace(kind=each.KEYWORD_ONLY) for each in flat])
    invoke.__signature__ = signature  # type: ignore[attr-defined]
    invoke.__annotations__ = {each.name: each.annotation for each in flat}
    to.command(name or body.__name__, cls=Command, help=body.__doc__)(invoke)


def _question(name: Any) -> Any:
    alone = typer.Typer(add_completion=False, rich_markup_mode=None)
    _add(asking.body_of(name), name, alone)
    return typer.main.get_command(alone)


def all_commands() -> dict[str, Any]:
    """By name, each with its options."""
    listed = typer.main.get_group(app).commands
    return {name: _question(name) if name in QUESTIONS else listed[name] for name in listed}


_add(running.run)
_add(comparing.compare)
_add(comparing.capacity)
_add(running.verify)
_add(analyzing.analyze)
_add(checking.check)
_add(checking.stress)
_add(studying.study)
_add(studying.score)
_add(drawing.plot)
_add(drawing.report)
_add(starting.new)
_add(starting.list_built_in, "list")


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
