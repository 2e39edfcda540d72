"""The page of built-in schedulers, from their docstrings."""

import inspect
from collections.abc import Iterator
from itertools import starmap
from typing import Any

from docstring_parser import Docstring
from docstring_parser.google import GoogleParser, Section, SectionType

from manual.markdown import one_line, table
from netsim.plugins.catalogue import CLASSES, DURATION_RULES, GROUP_GENERATORS, PAIRS

_INTRODUCTION = """
# Built-in schedulers

Most schedulers have two parts. A *group generator* chooses the links that send, and a *duration
rule* says for how long. A parameter follows the name after a comma, as in
`-s flashlinq,theta_db=6,delta_s=2`. You can also
[pair any two parts](plug-ins.md#naming-a-scheduler).

In the rules below, `a[k, i]` is the power from the sender of link k at the receiver of link i,
divided by the noise. So `a[i, i]` is the signal-to-noise ratio of link i.
"""
_NEEDS = "[`needs`](../../netsim/sim/needs.py)"
_PARSER = GoogleParser()
_PARSER.add_section(Section("References", "references", SectionType.SINGULAR))


def page() -> Iterator[str]:
    yield _INTRODUCTION
    rows = [(name, GROUP_GENERATORS[x.generator], x.generator, x.rule) for name, x in PAIRS.items()]
    rows += [(name, scheduler, name, "own") for name, scheduler in CLASSES.items()]
    yield table(("Name", "Chooses links by", "Duration rule", _NEEDS), starmap(_overview, rows))
    sources: list[str] = []
    yield "## Duration rules"
    for name, rule in DURATION_RULES.items():
        yield from _entry(name, rule, sources)
    yield "## Group generators"
    for name, generator in GROUP_GENERATORS.items():
        yield from _entry(name, generator, sources)
    yield "## Schedulers that set their own durations"
    for name, scheduler in CLASSES.items():
        yield from _entry(name, scheduler, sources)
    yield "## Sources"
    yield "\n".join(f"{number}. {source}" for number, source in enumerate(sources, start=1))


def parameters(plugin: Any) -> dict[str, Any]:
    """Those that a SPEC can set, with their defaults."""
    every = inspect.signature(plugin).parameters.values()
    return {each.name: each.default for each in every if each.default is not each.empty}


def _overview(name: str, plugin: Any, part: str, rule: str) -> tuple[str, ...]:
    needs = ", ".join(f"`{need}`" for need in sorted(getattr(plugin, "needs", ())))
    return f"`{name}`", f"[`{part}`](#{part})", f"`{rule}`", needs


def _entry(name: str, plugin: Any, sources: list[str]) -> Iterator[str]:
    """Adds those of its sources that are new to `sources`."""
    doc, defaults = _PARSER.parse(plugin.__doc__), parameters(plugin)
    yield f"### `{name}`"
    numbers = []
    for source in _sources_in(doc):
        if source not in sources:
            sources.append(source)
        numbers.append(f"[[{sources.index(source) + 1}]](#sources)")
    yield " ".join([doc.short_description or "", *numbers])
    yield doc.long_description or ""
    meanings = {each.arg_name: each.description or "" for each in doc.params}
    rows = ((f"`{key}`", f"`{default}`", meanings[key]) for key, default in defaults.items())
    yield table(("Parameter", "Default", "Meaning"), rows)


def _sources_in(doc: Docstring) -> Iterator[str]:
    for section in doc.meta:
        if section.args == ["references"]:
            yield from map(one_line, (section.description or "").split("\n\n"))
