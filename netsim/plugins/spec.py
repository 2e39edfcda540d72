"""SPECs: `name`, `file.py:object` or `package.module:object`, then `,key=value` parameters."""

import re
import tomllib
from typing import Any, NamedTuple

from netsim.errors import InputError

PAIR_SEPARATOR = " + "
LABEL = "label"
# Only a comma before `key=` starts a parameter, so that values and paths may hold commas.
_COMMA = r",\s*(?=[^\W\d]\w*\s*=)"
_QUOTED_VALUE = r"""=\s*(?:"(?:[^"\\]|\\.)*"|'[^']*')"""
_PYTHON_CONSTANTS = {"True": True, "False": False, "None": None}


class Spec(NamedTuple):
    target: str
    parameters: dict[str, Any]
    label: str | None = None  # as it was typed. It is among the parameters too

    @property
    def names_code(self) -> bool:
        return ":" in self.target or self.target.endswith(".py")


def _split(text: str, separator: str) -> list[str]:
    """At each match of the separator that is not inside a quoted value."""
    cuts = [m for m in re.finditer(f"{_QUOTED_VALUE}|({separator})", text) if m[1]]
    starts, ends = [0, *(m.end() for m in cuts)], [*(m.start() for m in cuts), len(text)]
    return [text[start:end] for start, end in zip(starts, ends, strict=True)]


def halves(text: str) -> list[str]:
    """The SPECs of a pair's two halves; or the one SPEC, if it is no pair."""
    first, *rest = _split(text, re.escape(PAIR_SEPARATOR))
    return [first, PAIR_SEPARATOR.join(rest)] if rest else [first]


def parse_spec(text: str) -> Spec:
    target, *assignments = _split(text.strip(), _COMMA)
    stray = target.rpartition(":")[2].partition(",")
    if stray[1]:
        raise InputError(f"in {text!r}, write the parameter {stray[2]!r} as key=value.")
    parameters: dict[str, Any] = {}
    label = None
    for assignment in assignments:
        key, _, value = (part.strip() for part in assignment.partition("="))
        if key in parameters:
            raise InputError(f"in {text!r}, {key} is given twice. Give it once.")
        parameters[key] = _PYTHON_CONSTANTS.get(value, parse_value(value))
        if key == LABEL:
            label = parameters[key] if isinstance(parameters[key], str) else value
    return Spec(target.strip(), parameters, label)


def label_in(text: str) -> str | None:
    labels = [label for half in halves(text) if (label := parse_spec(half).label) is not None]
    if len(labels) > 1 or not all(label.strip() for label in labels):
        raise InputError(f"in {text!r}, give one label that is not empty, as in label=Ours.")
    return labels[0] if labels else None


def without_label(text: str) -> str:
    def others(half: str) -> str:
        target, *assignments = _split(half.strip(), _COMMA)
        kept = (each for each in assignments if each.partition("=")[0].strip() != LABEL)
        return ",".join([target, *kept])

    return PAIR_SEPARATOR.join(map(others, halves(text)))


def parse_value(text: str) -> Any:
    """A value typed on the command line: TOML, a number, or else the text itself."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        try:
            return float(text)
        except ValueError:
            return text


def check_runs_no_code(scheduler: str) -> None:
    """For a SPEC that came from a data file."""
    if any(parse_spec(part).names_code for part in halves(scheduler)):
        raise InputError(
            f"{scheduler!r} names code, and a data file never runs code. Use a built-in or "
            "installed name there, or pass the plug-in with -s."
        )
