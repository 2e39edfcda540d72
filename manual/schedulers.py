"""The page of built-in schedulers, from their docstrings."""

import inspect
from collections.abc import Iterator
from typing import Any

from docstring_parser.google import GoogleParser, Section, SectionType

from manual.markdown import one_line, table
from netsim.plugins.catalogue import CLASSES, DURATION_RULES, GROUP_GENERATORS, PAIRS

_INTRODUCTION = """
# Built-in schedulers

Most schedulers have two parts. A *group generator* chooses the links that send, and a *duration
rule* says for how long. A parameter follows the name after a comma, as in
`-s flashlinq,theta_db=6,delta_s=2`. You can also
[pair any two parts](plug-ins.md#naming-a-scheduler).
"""
_NEEDS = "[`needs`](../../netsim/schedulers/requirements.py)"
_PARSER = GoogleParser()
_PARSER.add_section(Section("References", "references", SectionType.SINGULAR))


def page() -> Iterator[str]:
    yield _INTRODUCTION
    yield "## Duration rules"
    for name, rule in DURATION_RULES.items():
        yield from _entry(name, rule)
    yield "## Group generators"
    for name, generator in GROUP_GENERATORS.items():
        pairs = {spec: pair.rule for spec, pair in PAIRS.items() if pair.generator == name}
        uses = ", and ".join(f"`{spec}` runs it with `{rule}`" for spec, rule in pairs.items())
        yield from _entry(name, generator, f"The name {uses}.")
    yield "## Schedulers that set their own durations"
    for name, scheduler in CLASSES.items():
        yield from _entry(name, scheduler)


def parameters(plugin: Any) -> dict[str, Any]:
    """Those that a SPEC can set, with their defaults."""
    every = inspect.signature(plugin).parameters.values()
    return {each.name: each.default for each in every if each.default is not each.empty}


def _entry(name: str, plugin: Any, use: str = "") -> Iterator[str]:
    doc, defaults = _PARSER.parse(plugin.__doc__), parameters(plugin)
    yield f"### `{name}`"
    yield doc.short_description or ""
    yield doc.long_description or ""
    needs = " and ".join(f'`"{need}"`' for need in sorted(getattr(plugin, "needs", ())))
    yield use + (f" Its {_NEEDS} are {needs}." if needs else "")
    meanings = {each.arg_name: each.description or "" for each in doc.params}
    rows = ((f"`{key}`", f"`{default}`", meanings[key]) for key, default in defaults.items())
    yield table(("Parameter", "Default", "Meaning"), rows)
    for section in doc.meta:
        if section.args == ["references"]:
            sources = (section.description or "").split("\n\n")
            yield from (f"Source: {one_line(source)}" for source in sources)
