"""The page of commands, from their help."""

import inspect
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from manual.markdown import table
from netsim.cli.app import all_commands
from netsim.cli.help import meaning, spelling

_INTRODUCTION = """
# Commands

`netsim COMMAND --help` prints the same text as this page. Every command also takes `--json`, with
which it prints one JSON document and nothing else. Other pages describe
[what the commands print](results.md) and [what they write](folders.md).
"""
_HEADINGS = "Argument or option", "Meaning"
# Help is plain text. Its options, keys, assignments and files are set as code here.
_CODE = re.compile(r"(?<!\S)(?![\d.]+%)(--?[a-z][a-z-]*|netsim list|[\w,]+(?:[.:=]\w+)+)")


class _Row(NamedTuple):
    spelling: str
    meaning: str


def page() -> Iterator[str]:
    commands = all_commands()
    yield _INTRODUCTION
    summaries = {name: command.get_short_help_str() for name, command in commands.items()}
    yield table(("Command", "Purpose"), ((f"[`{x}`](#netsim-{x})", summaries[x]) for x in commands))
    rows = {name: _rows(command) for name, command in commands.items()}
    shared = _shared(rows.values())
    yield "## Shared options\n\nThese mean the same in every command that lists them."
    yield table(_HEADINGS, shared)
    for name, command in commands.items():
        yield f"## netsim {name}"
        yield f"```console\nnetsim {name} {' '.join(command.collect_usage_pieces(None))}\n```"
        yield _with_code(inspect.cleandoc(command.help))
        yield table(_HEADINGS, [row for row in rows[name] if row not in shared])
        if also := [row.spelling for row in rows[name] if row in shared]:
            yield f"It takes these [shared options](#shared-options): {', '.join(also)}."


def _rows(command: Any) -> list[_Row]:
    rows = []
    for each in command.params:
        if each.param_type_name == "argument":
            rows.append(_Row(f"`{each.metavar}`", _with_code(each.help)))
        elif "--json" not in each.opts:
            rows.append(_Row(f"`{spelling(each)}`", _with_code(meaning(each))))
    return rows


def _shared(tables: Iterable[list[_Row]]) -> list[_Row]:
    """For each spelling, its most common meaning, if several commands have that."""
    shared: dict[str, _Row] = {}
    for row, count in Counter(row for rows in tables for row in rows).most_common():
        if count > 1:
            shared.setdefault(row.spelling, row)
    return sorted(shared.values(), key=lambda row: ("-" in row.spelling, row.spelling))


def _with_code(text: str) -> str:
    return _CODE.sub(r"`\1`", text)
