"""TOML files, and overriding their keys."""

import copy
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from netsim.config.changes.schema import ChangesSection
from netsim.config.flow_schema import FlowsSection
from netsim.config.network.kinds import FADING_KINDS, NETWORK_KINDS, RATE_MODELS
from netsim.config.network.radio_schema import Radio
from netsim.config.section import Section
from netsim.config.timing_schema import ARRIVAL_KINDS, RandomSizes
from netsim.errors import InputError
from netsim.formats.text import markup_of, read_text
from netsim.limits import MAX_NESTING, MAX_SCENARIO_BYTES
from netsim.model.paths.propagation import unused_keys

_TABLES: dict[str, type[Section]] = {
    "radio": Radio,
    "traffic.flows": FlowsSection,
    "traffic.arrivals.packet_bits": RandomSizes,
    "changes": ChangesSection,
}
# The tables whose other keys depend on one of them.
_VARIANTS: dict[str, tuple[str, Mapping[str, type[Section]]]] = {
    "rate": ("model", RATE_MODELS),
    "network": ("kind", NETWORK_KINDS),
    "radio.fading": ("kind", FADING_KINDS),
    "traffic.arrivals": ("kind", ARRIVAL_KINDS),
}
# These leave no rates for a load to scale.
_SATURATING = (("traffic.arrivals.kind", "saturated"), ("traffic.arrivals", {"kind": "saturated"}))
_STRING_OR_COMMENT = re.compile(r"""("(?:[^"\\\n]|\\.)*"|'[^'\n]*'|#[^\n]*)""")
_LOOK_ALIKES = str.maketrans({"−": "-", "–": "-", "\u00a0": " ", "\u201c": '"', "\u201d": '"'})
_DOTTED_KEY = re.compile(r"\.[^\n=,.]*" * MAX_NESTING + r"\.")


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path, limit=MAX_SCENARIO_BYTES)
    # Word processors swap in characters that TOML refuses. Text in quotes is the user's own.
    pieces = _STRING_OR_COMMENT.split(text)
    pieces[::2] = [piece.translate(_LOOK_ALIKES) for piece in pieces[::2]]
    _check_nesting("".join(pieces[::2]))
    try:
        return tomllib.loads("".join(pieces))
    except (ValueError, RecursionError) as error:
        if markup := markup_of(text):
            raise InputError(f"it is {markup}. Give a file in TOML.") from None
        line = ""
        if where := re.search(r"line (\d+)", str(error)):
            line = " That line is: " + text.split("\n")[int(where[1]) - 1].strip()[:120]
        raise InputError(
            f"it is not valid TOML: {error}.{line}\nText goes in quotes, numbers take a decimal "
            "point, and paths take forward slashes."
        ) from None


def _check_nesting(code: str) -> None:
    marks = np.frombuffer(code.encode(errors="replace"), np.uint8)
    steps = np.isin(marks, list(b"[{")).astype(np.int32) - np.isin(marks, list(b"]}"))
    if steps.cumsum().max(initial=0) > MAX_NESTING or _DOTTED_KEY.search(code):
        raise InputError(f"it nests deeper than the limit of {MAX_NESTING} levels. Flatten it.")


def with_overrides(table: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """Set dotted keys. The file's keys that a new value makes pointless are dropped."""
    result = copy.deepcopy(dict(table))
    for dotted, value in overrides.items():
        *parents, key = dotted.split(".")
        section = result
        for parent in parents:
            if not isinstance(section.get(parent), dict):
                section[parent] = {}
            section = section[parent]
        value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
        for displaced in _displaced(dotted, value, section):
            if ".".join([*parents, displaced]) not in overrides:
                section.pop(displaced, None)
        section[key] = list(value) if isinstance(value, tuple) else copy.deepcopy(value)
        if (dotted, value) in _SATURATING and "traffic.load" not in overrides:
            result["traffic"].pop("load", None)
    return result


def _displaced(dotted: str, value: Any, section: Mapping[str, Any]) -> set[str]:
    """The keys of `section` that cannot stand beside the new value."""
    parent, _, key = dotted.rpartition(".")
    if dotted == "radio.path_loss":
        return unused_keys(str(value))
    current = _TABLES.get(parent, Section)
    if parent in _VARIANTS:
        selector, variants = _VARIANTS[parent]
        current = variants.get(str(section.get(selector, "shannon")), Section)
        if key == selector and str(value) in variants:
            return current.model_fields.keys() - variants[value].model_fields.keys()
    lists_links = section.get("kind") == "links" and isinstance(section.get("links"), list)
    if dotted == "network.file" and lists_links:
        return {"links"}
    alternatives = (*current.exactly_one_of, *current.at_most_one_of)
    return {other for keys in alternatives if key in keys for other in keys} - {key}
