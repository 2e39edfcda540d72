"""`runs.csv`, which holds a row for each run of a study or a score."""

import csv
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from netsim.errors import InputError
from netsim.experiments.run.metrics import Row
from netsim.experiments.study.older import modern
from netsim.formats.tables.cells import positions_by_cell
from netsim.outcome.documents import csv_lines

Rows = Callable[[], Iterator[Row]]  # there may be millions, so they are read anew for each use

RUNS_FILE = "runs.csv"
HOW_TO_RESTORE = (
    f"To restore {RUNS_FILE}, move it away and run the study again with the same --out."
)

_TEXT_COLUMNS = ("error", "oracle_status", "duration_rule", "stability")
_WORDS = {"": None, "true": True, "false": False}


def lines_of(rows: Callable[[], Iterable[Row]]) -> Iterator[str]:
    """With a column for each key that any row has."""
    yield from csv_lines({key: None for row in rows() for key in row}, rows())


def rows_in(folder: Path, swept_keys: Sequence[str], summary: Sequence[Row]) -> Rows:
    """A cell does not tell "7" from 7, so names and swept values come from the summary."""
    named = (*swept_keys, "scheduler")
    known = {key: _by_cell([row[key] for row in summary]) for key in named}
    return partial(_read, folder.absolute() / RUNS_FILE, known)


def _read(path: Path, known: dict[str, dict[str, Any]]) -> Iterator[Row]:
    """It takes only what netsim wrote."""

    def value(key: str, cell: str) -> Any:
        if key in known:
            return known[key][cell]
        if key in _TEXT_COLUMNS:
            return cell.removeprefix("'") or None
        return _WORDS[cell.lower()] if cell.lower() in _WORDS else _number(cell)

    csv.field_size_limit(max(csv.field_size_limit(), 2**30))  # for a long error
    line = 1
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            keys = next(lines := csv.reader(file), [])
            if keys and not {"seed", "length_s", "ratio", "error", *known} <= set(keys):
                raise LookupError
            for cells in filter(None, lines):
                line = lines.line_num
                yield modern({k: value(k, x) for k, x in zip(keys, cells, strict=True)})
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}. Copy the whole folder.") from None
    except (ValueError, LookupError, csv.Error):
        fault = f"{path}, line {line}, is not as netsim wrote it."
        raise InputError(f"{fault} {HOW_TO_RESTORE}") from None


def _by_cell(values: Iterable[Any]) -> dict[str, Any]:
    by_text = {"" if x is None else x if isinstance(x, str) else repr(x): x for x in values}
    texts = list(by_text)
    return {cell: by_text[texts[at]] for cell, at in positions_by_cell(texts).items()}


def _number(cell: str) -> float:
    if not math.isfinite(float(cell)):
        raise ValueError(cell)
    return int(cell) if cell.isdecimal() else float(cell)
