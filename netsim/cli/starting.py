"""`list` and `new`."""

import shlex
from collections.abc import Mapping
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument

from netsim.cli.terminal import Terminal
from netsim.errors import InputError
from netsim.units import printable


def list_built_in(terminal: Terminal) -> None:
    """Show the schedulers, scenarios, studies, families and rate tables that netsim knows."""
    from netsim.config.bundled import bundled, description, families
    from netsim.config.study_file import STUDIES
    from netsim.model.radio.rate_tables import RATE_TABLES
    from netsim.plugins import catalogue
    from netsim.plugins.finding import installed

    def summaries(plugins: Mapping[str, object]) -> dict[str, str]:
        return {name: catalogue.summary(plugin) for name, plugin in plugins.items()}

    plugins = {name: f"Installed: {point.value}" for name, point in installed().items()}
    built_in = catalogue.scheduler_summaries()
    sections = {
        "schedulers": built_in | {name: plugins[name] for name in plugins if name not in built_in},
        "group_generators": summaries(catalogue.GROUP_GENERATORS),
        "duration_rules": summaries(catalogue.DURATION_RULES),
        "scenarios": {name: description(path) for name, path in bundled().items()},
        "studies": {name: description(path) for name, path in bundled(STUDIES).items()},
        "families": summaries(families()),
        "rate_tables": {name: table.summary for name, table in RATE_TABLES.items()},
    }
    if terminal.as_json:
        terminal.json(sections)
        return
    for title, entries in sections.items():
        terminal.table((title.replace("_", " ").capitalize(), ""), entries.items(), text=(0, 1))


class Starter(StrEnum):
    scheduler = "scheduler"
    scenario = "scenario"
    study = "study"


def new(
    terminal: Terminal,
    kind: Annotated[Starter, Argument(metavar="KIND", help="scheduler, scenario or study.")],
    path: Annotated[Path, Argument(metavar="PATH", help="The file to write.")],
) -> None:
    """Write a starter file. It never overwrites one."""
    suffix = ".py" if kind == Starter.scheduler else ".toml"
    if not path.suffix and path.name:
        path = path.with_suffix(suffix)
    if path.suffix != suffix:
        raise InputError(f"{path}: the name of a {kind} file must end in {suffix}.")
    text = (Path(__file__).with_name("starters") / f"{kind}.txt").read_text(encoding="utf-8")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch(exist_ok=False)
        try:
            path.write_text(text.replace("FILE", printable(shlex.quote(str(path)))), "utf-8")
        except OSError:
            path.unlink()
            raise
    except FileExistsError as error:
        raise InputError(f"{error.filename} exists already. Choose another name.") from None
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}. Choose another place.") from None
    if terminal.as_json:
        terminal.wrote([path])
    else:
        terminal.say(f"Wrote {path}. Its first lines say what to try.")
