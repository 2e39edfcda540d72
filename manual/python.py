"""The index of the Python reference, and the pages of autodoc directives that it leads to."""

import inspect
from collections.abc import Iterator
from pathlib import Path

from manual.api import Entry, entries
from manual.markdown import anchor, table

_INTRODUCTION = """
# Python

Everything that the commands do is in the `netsim` namespace. Of its submodules, only `plot`,
`theory`, `testing` and `rl` are public. A name without `netsim.` before it is a class that you get
back from a function or an attribute, and do not import.

Links are known by their positions, counted from 0, and arrays are in that order. Each name below
leads to its arguments, its result and an example. `help(netsim.solve)` shows the same text. In a
notebook, results, comparisons, scores and the oracle's answers display as a summary.
"""
# An entry's topic is the one with the longest beginning of its module's name.
_TOPICS = {
    "Scenarios and traffic": ("config", "model.scenario", "model.traffic", "oracle.load"),
    "Networks and radios": ("model",),
    "Writing a scheduler": ("sim", "schedulers", "plugins", "model.send"),
    "Runs and their results": ("experiments", "store", "sim.trace", "sim.statistics"),
    "The oracle": ("oracle", "model.schedule"),
    "Studies and scores": ("experiments.study", "experiments.score"),
    "Figures": ("present",),
    "Theory": ("theory", "model.network.hardness"),
    "Testing and learning": ("testing", "rl"),
    "Errors": ("errors",),
}
_OPENINGS = {"Figures": ".. automodule:: netsim.plot"}


def source_of(entry: Entry) -> Path:
    return Path(*entry.value.__module__.split(".")).with_suffix(".py")


def _by_topic() -> dict[str, list[Entry]]:
    topics = {f"netsim.{x}.": topic for topic, modules in _TOPICS.items() for x in modules}
    found: dict[str, list[Entry]] = {topic: [] for topic in _TOPICS}
    for entry in sorted(entries(), key=lambda x: (not x.is_exported, x.name.lower())):
        beginnings = filter(f"{entry.value.__module__}.".startswith, topics)
        found[topics[max(beginnings, key=len)]].append(entry)
    return found


def page() -> Iterator[str]:
    yield _INTRODUCTION
    for topic, own in _by_topic().items():
        yield f"## {topic}"
        rows = (
            (f"[`{x.name}`](../../{source_of(x).as_posix()})", x.value.__doc__.partition("\n")[0])
            for x in own
        )
        yield table(("Name", "Summary"), rows)


def autodoc_pages() -> dict[str, str]:
    """reStructuredText, by the name of its file."""
    return {
        f"{number:02}-{anchor(topic)}.rst": "\n\n".join(
            [f"{topic}\n{'=' * len(topic)}", _OPENINGS.get(topic, ""), *map(_directive, own), ""]
        )
        for number, (topic, own) in enumerate(_by_topic().items(), 1)
    }


def _directive(entry: Entry) -> str:
    if not inspect.isclass(entry.value):
        return f".. autofunction:: {entry.path}"
    kind = "exception" if issubclass(entry.value, BaseException) else "class"
    methods = (f"\n\n   .. automethod:: {x.path.rpartition('.')[2]}" for x in entry.methods())
    return f".. auto{kind}:: {entry.path}{''.join(methods)}"
