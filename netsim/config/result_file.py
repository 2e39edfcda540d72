"""The scenario in a `result.json`, which can be run again."""

import copy
from pathlib import Path
from typing import Any

from netsim.config import schema
from netsim.config.changes.stored import lacks_rates
from netsim.errors import InputError
from netsim.formats.text import described, parse_json, read_text
from netsim.outcome.documents import RESULT_FORMAT


def is_result(document: object) -> bool:
    return isinstance(document, dict) and {"format", "command"} <= document.keys()


def read_document(path: Path) -> dict[str, Any]:
    """A `result.json` whose format this version can read."""
    if path.suffix != ".json":
        raise InputError("it is a file, and not a result that netsim wrote. Name a result folder.")
    document = parse_json(read_text(path))
    if not is_result(document):
        raise InputError(
            f"it is not a result that netsim wrote, but {described(document)}. Name a result "
            "folder."
        )
    schema.check_format(document, RESULT_FORMAT)
    return document


def saved_table(document: dict[str, Any], has_rates: bool) -> dict[str, Any]:
    """The scenario's keys. `has_rates`: has the caller brought their own rates?"""
    schema.check_format(document, RESULT_FORMAT)
    if not isinstance(document.get("repeat"), dict):
        raise InputError("it holds no scenario. Name the folder of one run.")
    if document.get("own_rates") and not has_rates:
        raise InputError(
            "its rates came from your own Python function, which a result does not store. "
            "Pass it again, with --rate-curve or --rate-function."
        )
    if lacks_rates(document["repeat"]):
        raise InputError(
            "the rates of its changes came from your own Python, which a result does not store. "
            "Build the scenario in Python again."
        )
    return _with_arrays_found(document)


def _with_arrays_found(document: dict[str, Any]) -> dict[str, Any]:
    """A comparison keeps its arrays only in the folders of its runs."""
    table = copy.deepcopy(document["repeat"])
    match document:
        case {"folders": [str(first), *_]}:
            for keys in (table.get("network"), table.get("changes", {}).get("stored")):
                if isinstance(keys, dict) and "file" in keys:
                    keys["file"] = f"{first}/{keys['file']}"
    return table
