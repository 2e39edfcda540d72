"""SPECs: `name`, `file.py:object` or `package.module:object`, then `,key=value` parameters."""

import re
import tomllib
from typing import Any, NamedTuple

from netsim.errors import InputError

PAIR_SEPARATOR = " + "
_PYTHON_CONSTANTS = {"True": True, "False": False, "None": None}


class Spec(NamedTuple):
    target: str
    parameters: dict[str, Any]

    @property
    def names_code(self) -> bool:
        return ":" in self.target or self.target.endswith(".py")


def parse_spec(text: str) -> Spec:
    # Only a comma before `key=` starts a parameter, so that values and paths may hold commas.
    target, *assignments = re.split(r",\s*(?=[^\W\d]\w*\s*=)", text.strip())
    stray = target.rpartition(":")[2].partition(",")
    if stray[1]:
        raise InputError(f"in {text!r}, write the parameter {stray[2]!r} as key=value.")
    parameters: dict[str, Any] = {}
    for assignment in assignments:
        key, _, value = (part.strip() for part in assignment.partition("="))
        if key in parameters:
            raise InputError(f"in {text!r}, {key} is given twice. Give it once.")
        parameters[key] = _PYTHON_CONSTANTS.get(value, parse_value(value))
    return Spec(target.strip(), parameters)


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
    if any(parse_spec(part).names_code for part in scheduler.split(PAIR_SEPARATOR)):
        raise InputError(
            f"{scheduler!r} names code, and a data file never runs code. Use a built-in or "
            "installed name there, or pass the plug-in with -s."
        )
