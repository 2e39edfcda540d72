"""What the JSON documents and the CSV files of all results have in common."""

import json
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from netsim.model.scenario import Scenario
from netsim.units import NEEDS_GUARD, spelled_out
from netsim.version import __version__

Document = dict[str, Any]

RESULT_FORMAT = 2
RESULT_FILE, ARRAYS_FILE = "result.json", "arrays.npz"
SUMMARY_FILES = ("summary.md", "summary.tex")


def to_json(document: Document) -> str:
    return json.dumps(document, indent=2, allow_nan=False) + "\n"


def heading(command: str, scenario: Scenario | None = None) -> Document:
    """The keys with which a document begins."""
    keys = {"format": RESULT_FORMAT, "version": __version__, "command": command}
    if scenario is None:
        return keys
    return keys | {
        "scenario": scenario.name,
        "seed": scenario.seed,
        "notes": list(scenario.notes),
        "settings": strict(dict(scenario.settings)),
    }


def strict(value: Any) -> Any:
    """JSON has no NaN or Infinity, so they become null."""
    if isinstance(value, dict):
        return {key: strict(item) for key, item in value.items()}
    if isinstance(value, list):
        return [strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def not_negative(value: Any) -> float:
    """A number from a stored document, which is damaged if the number is of another kind."""
    if not 0 <= value < math.inf:
        raise ValueError(value)
    return float(value)


def link_rows(scenario: Scenario, **columns: Any) -> list[Document]:
    """The value of the key `links`. Each column has a number for each link."""
    return _rows(scenario.network.names, demand_bits=scenario.link_demand_bits, **columns)


def flow_rows(scenario: Scenario, **columns: Any) -> Document:
    """The key `flows`, if the scenario names any."""
    rows = _rows(scenario.hops.names, demand_bits=scenario.demand_bits, **columns)
    return {"flows": rows} if scenario.flows else {}


def _rows(names: Sequence[str], **columns: Any) -> list[Document]:
    rows: list[Document] = [{"name": name} for name in names]
    for key, values in columns.items():
        number = int if key.startswith(("packets_", "slots_")) else strict
        for row, value in zip(rows, values, strict=True):
            row[key] = number(float(value))
    return rows


def text_cell(text: str) -> str:
    """A user's text as a CSV cell that no spreadsheet takes for a formula."""
    text = spelled_out(f"'{text}" if text.startswith(NEEDS_GUARD) else text)
    return '"' + text.replace('"', '""') + '"' if re.search(r'[,;"\s#%/]', text) else text


def csv_lines(keys: Iterable[str], rows: Iterable[Mapping[str, Any]]) -> Iterator[str]:
    """A header, and a line for each row. What a row lacks is an empty cell."""

    def cell(value: Any) -> str:
        return "" if value is None else text_cell(value) if isinstance(value, str) else repr(value)

    keys = list(keys)
    yield ",".join(map(text_cell, keys)) + "\n"
    for row in rows:
        yield ",".join(cell(row.get(key)) for key in keys) + "\n"
