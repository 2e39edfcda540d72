"""Writes a study's folder, and reads it back."""

import csv
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

from netsim.errors import InputError
from netsim.experiments.compare.averages import Row
from netsim.experiments.run.metrics import check_metric
from netsim.experiments.study.result import StudyResult, study_table, summed_up
from netsim.formats.tables.cells import csv_lines, write_lines
from netsim.store.csv_files import in_column_order
from netsim.store.documents import Document, to_json
from netsim.store.folder import RESULT_FILE, STUDY_FIGURE, OutputFolder
from netsim.store.journal import with_ratio_bounds
from netsim.store.typeset import TABLE_FILES, write_tables
from netsim.units import spelled_out

RUNS_FILE = "runs.csv"
STUDY_FILES = (RUNS_FILE, "summary.csv", RESULT_FILE, STUDY_FIGURE)

_TEXT_COLUMNS = ("error", "oracle_status", "duration_rule")
_WORDS = {"": None, "true": True, "false": False}


def write_study(
    result: StudyResult, folder: OutputFolder, paint: Callable[[StudyResult, BinaryIO], None]
) -> StudyResult:
    """Returns the result with its rows read from the folder."""
    means = {key: None for row in sorted(result.summary, key=len, reverse=True) for key in row}
    with folder.files(*STUDY_FILES, *folder.free(TABLE_FILES)) as files:
        write_runs(result, files[RUNS_FILE])
        write_lines(files["summary.csv"], csv_lines(in_column_order(means), result.summary))
        files[RESULT_FILE].write(to_json(result.document()).encode())
        write_tables(study_table(result), files)
        paint(result, files[STUDY_FIGURE])
    path = folder.path.absolute() / RUNS_FILE
    return replace(result, rows=partial(_read_rows, path, result.swept_keys, result.summary))


def write_runs(result: StudyResult, file: BinaryIO) -> None:
    columns = {key: None for row in result.rows() for key in row}
    write_lines(file, csv_lines(in_column_order(columns, "drained"), result.rows()))


def study_in(folder: Path, document: Document) -> StudyResult:
    """Its summary is worked out again from the rows, since the first release gave less."""
    if document["command"] == "compare":
        return _study_of_seeds(folder, document)
    keys, summary, metric = document["swept_keys"], document["summary"], document["metric"]
    check_metric(metric)
    names = document.get("schedulers") or list(dict.fromkeys(row["scheduler"] for row in summary))
    rows = partial(_read_rows, folder.absolute() / RUNS_FILE, keys, summary)
    result = summed_up(str(document["study"]), folder, keys, names, rows, metric)
    if result.runs != document["runs"]:
        raise InputError(
            f"it has {document['runs']} runs, and {RUNS_FILE} {result.runs}. {_RESTORE}"
        )
    counts: dict[str, Any] = {key: int(document.get(key, 0)) for key in ("reused", "unfinished")}
    return replace(result, notes=tuple(map(str, document.get("notes", ()))), **counts)


def _study_of_seeds(folder: Path, document: Document) -> StudyResult:
    """Version 0.1.0 kept the runs of `compare --seeds` in its document."""
    seeds, stored = set(document["seeds"]), document["runs"] + document["failures"]
    rows = [with_ratio_bounds(row) for row in stored if row["seed"] in seeds]
    rows.sort(key=lambda row: row["seed"])
    has_ratio = any(row.get("ratio") or row.get("best_known_s") for row in rows)
    metric = "ratio" if has_ratio else document["ranked_by"]
    name, schedulers = str(document["scenario"]), document["schedulers"]
    result = summed_up(name, folder, (), schedulers, rows.__iter__, metric)
    return replace(result, notes=tuple(map(str, document.get("notes", ()))))


_RESTORE = f"To restore {RUNS_FILE}, move it away and run the study again with the same --out."


def _read_rows(path: Path, swept_keys: Sequence[str], summary: Sequence[Row]) -> Iterator[Row]:
    """It takes only what `write_study` wrote. Names and swept values come from the summary."""
    named = (*swept_keys, "scheduler")
    known = {key: {_as_written(row[key]): row[key] for row in summary} for key in named}

    def value(key: str, cell: str) -> Any:
        if key in known:
            return known[key][spelled_out(cell.removeprefix("'"))]
        if key in _TEXT_COLUMNS:
            return cell.removeprefix("'") or None
        return _WORDS[cell.lower()] if cell.lower() in _WORDS else _number(cell)

    csv.field_size_limit(max(csv.field_size_limit(), 2**30))  # for a long error
    line = 1
    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            keys = next(lines := csv.reader(file), [])
            if keys and not {"seed", "length_s", "ratio", "error", *named} <= set(keys):
                raise LookupError
            for cells in filter(None, lines):
                line = lines.line_num
                yield with_ratio_bounds({k: value(k, x) for k, x in zip(keys, cells, strict=True)})
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}. Copy the whole folder.") from None
    except (ValueError, LookupError, csv.Error):
        raise InputError(f"{path}, line {line}, is not as netsim wrote it. {_RESTORE}") from None


def _as_written(value: Any) -> str:
    return "" if value is None else spelled_out(value) if isinstance(value, str) else repr(value)


def _number(cell: str) -> float:
    if not math.isfinite(float(cell)):
        raise ValueError(cell)
    return int(cell) if cell.isdecimal() else float(cell)
