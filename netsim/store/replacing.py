"""A result takes the place only of one from the same command and scenario."""

import json
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from netsim.model.scenario import Scenario
from netsim.store.folder import OutputFolder
from netsim.store.saved_scenario import ARRAYS_FILE, network_arrays, scenario_table


def check_may_replace(folder: OutputFolder, command: str, scenario: Scenario) -> None:
    if folder.force or not (old := folder.document()):
        return
    if old.get("command") != command or not _is_of(scenario, old, folder.path):
        whose = "another scenario" if old.get("command") == command else "another command"
        raise folder.refusal(f"the result of {whose} ({_described(old)})")


def _described(document: dict[str, Any]) -> str:
    words = ["netsim", document.get("command"), document.get("scenario", document.get("study"))]
    return " ".join(map(str, filter(None, words)))


def _is_of(scenario: Scenario, document: dict[str, Any], folder: Path) -> bool:
    """By what the scenario holds, since two files may have one name."""
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError, zipfile.BadZipFile):
        tables = document["repeat"], json.loads(json.dumps(scenario_table(scenario)))
        old, new = (_gist(table, document["command"]) for table in tables)
        runs = document.get("folders", ["."])  # a comparison has the arrays with each run
        if old != new or not (runs and (folder / runs[0] / ARRAYS_FILE).exists()):
            return old == new
        with np.load(folder / runs[0] / ARRAYS_FILE) as stored:
            arrays = network_arrays(scenario.network).items()
            return all(np.array_equal(stored[key], x, equal_nan=True) for key, x in arrays)
    return False


def _gist(table: dict[str, Any], command: str) -> dict[str, Any]:
    """Any scheduler will do. `share` stores the rates that it found in place of the traffic."""
    if command == "share":
        table = table | {"traffic": table["traffic"].get("flows"), "simulation": None}
    return table | {"scheduler": None}
