"""The page of scenario and study keys, from the docstrings in their schema."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from pydantic.fields import FieldInfo
from sphinx.pycode import ModuleAnalyzer

from manual.markdown import one_line, table
from netsim.config import flow_schema, schema, timing_schema
from netsim.config.changes import schema as changes
from netsim.config.network import (
    context,
    fading_schema,
    gains,
    kinds,
    link_schema,
    made_links,
    measured,
    radio_schema,
    topologies,
)
from netsim.config.section import FileSection, Section, TableSection
from netsim.config.study_file import StudyFile

_INTRODUCTION = """
# Keys of scenarios and studies

A scenario is a TOML file, and `netsim new scenario PATH` writes one to start from. A key's name
ends in its unit, and a path is relative to the file. A key that is unknown, or would have no
effect, is an error. Loading a file never runs code. The bundled scenarios, which `netsim list`
names, are small examples. Their files are in the folder `scenarios/`.

`--set KEY=VALUE` overrides a key, as in `--set radio.power_dbm=20`. If it changes a `kind` or a
`model`, the file's keys that belong only to the old one are dropped.
"""
_SHARED = (link_schema.WithTypes, link_schema.WithRadios, context.NetworkKind, Section)


def page() -> Iterator[str]:
    yield _INTRODUCTION
    yield from _section("## The top level", schema.ScenarioFile)
    yield from _section("## `[network]`", context.NetworkKind)
    yield from _variants("kind", kinds.NETWORK_KINDS)
    yield from _section("### Radios and wires", link_schema.WithRadios, like=context.NetworkKind)
    yield from _section("### Types of wire", link_schema.WithTypes, like=link_schema.WithRadios)
    yield from _section("### Links to be made", made_links.MadeLinks)
    yield from _section("### A link in a list", link_schema.LinkKeys)
    yield from _section(
        "### Multicast and helpers", measured.LinkSection, like=link_schema.LinkKeys
    )
    yield from _section("### An edge in a list", topologies.EdgeSection, like=link_schema.LinkKeys)
    yield from _section("### Stored helpers and multicast", gains.Teams)
    yield from _section("## `[radio]`", radio_schema.Radio)
    yield from _section("### An antenna", radio_schema.AntennaSection)
    yield from _section("### Fading", fading_schema.FadingSection)
    yield "## `[rate]`\n\nIts `model` turns a link's SINR into a rate. B is `radio.bandwidth_hz`."
    yield from _variants("model", kinds.RATE_MODELS)
    yield from _section("## `[changes]`", changes.ChangesSection)
    yield from _section("### Positions over time", changes.TracksSection)
    yield from _section("### A stack of gains", changes.StackSection)
    yield from _section("### An outage", changes.OutageSection)
    yield from _section("## `[traffic]`", schema.TrafficSection)
    yield from _section("### A flow in a list", flow_schema.FlowSection)
    yield from _section("### Many flows at once", flow_schema.FlowsSection)
    yield "## Arrivals\n\nThe `kind` of the table `traffic.arrivals` is one of these."
    yield from _variants("kind", timing_schema.ARRIVAL_KINDS)
    yield from _section("## `[scheduler]`", schema.SchedulerSection)
    yield from _section("## `[simulation]`", timing_schema.SimulationSection)
    yield from _section("## Keys beside a file", TableSection)
    yield from _section("## Study files", StudyFile)


def _variants(selector: str, variants: Mapping[str, type[Section]]) -> Iterator[str]:
    for name, section in variants.items():
        likes = [x for x, base in variants.items() if base in section.__bases__]
        like = variants[likes[0]] if likes else next(x for x in section.__mro__ if x in _SHARED)
        more = f'It takes the keys of `"{likes[0]}"`.' if likes else ""
        yield from _section(f'### `{selector} = "{name}"`', section, more, like)


def _section(
    heading: str, section: type[Section], more: str = "", like: type[Section] = Section
) -> Iterator[str]:
    """The keys that it has from `like`, and those for any file, are given only once on the page."""
    meanings = _meanings(section)
    if section is TableSection:
        del meanings["file"]
    elif issubclass(section, FileSection):
        more = "It also takes the [keys beside a file](#keys-beside-a-file)."
        shared = _meanings(TableSection)
        meanings = {key: text for key, text in meanings.items() if text != shared.get(key)}
    fields = {key: section.model_fields[key] for key in meanings if key not in like.model_fields}
    yield heading
    yield one_line(f"{section.__doc__} {more}")
    rows = ((f"`{x.alias or key}`", _default(x), meanings[key]) for key, x in fields.items())
    yield table(("Key", "Default", "Meaning"), rows)


def _meanings(section: type[Section]) -> dict[str, str]:
    """The string under each field, those of the section's own class first."""
    found: dict[str, str] = {}
    for owner in section.__mro__[: section.__mro__.index(Section)]:
        docs = ModuleAnalyzer.for_module(owner.__module__).find_attr_docs()
        for (name, key), lines in docs.items():
            if name == owner.__name__:
                found.setdefault(key, " ".join(lines))
    return found


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "Required"
    value: Any = field.default
    if isinstance(value, float):
        return f"`{value:g}`".replace("e+0", "e").replace("e-0", "e-")
    return f"`{json.dumps(value)}`" if isinstance(value, str | int) else ""
