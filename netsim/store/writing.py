"""`save`: writes the folder of any result."""

import json
import os
import zipfile
from contextlib import suppress
from functools import partial
from pathlib import Path, PurePath
from pkgutil import resolve_name
from typing import Any, BinaryIO

import numpy as np

from netsim.config.network.tables import has_own_rates
from netsim.errors import InputError, brief, warn
from netsim.formats.matrices.matrix import write_npz
from netsim.model.scenario import Scenario
from netsim.outcome.base import Outcome
from netsim.outcome.documents import ARRAYS_FILE, RESULT_FILE, SUMMARY_FILES, to_json
from netsim.store.drafts import Drafts
from netsim.store.folder import JOURNAL_FILE, OutputFolder
from netsim.store.older import comparable
from netsim.store.saved_scenario import scenario_arrays, scenario_table
from netsim.store.typeset import TYPESETTERS

# Named and not imported, since matplotlib is slow to load and not every folder has a figure.
_PAINTER = "netsim.present.plot.drawing:paint"


def save(outcome: Outcome, folder: str | os.PathLike[str], *, force: bool = False) -> Path:
    """Write a result folder, with its tables and figures, as a command's option `--out` does.

    `load_result` reads the folder back, and `load` reads its scenario. A folder holds one result,
    and a new one replaces it only if it is of the same kind and scenario. A write that fails leaves
    the old result as it was.

    Args:
        outcome: A `Result`, a `Comparison`, a `Capacity`, or an answer of the oracle, such as
            `solve` returns. A study and a score write their folders themselves.
        folder: Where to write. It is created if it does not exist.
        force: Whether to replace a result of another kind or scenario too.

    Returns:
        The folder, as a `pathlib.Path`.

    Raises:
        InputError: If the folder cannot be written, or holds another result. Also if a file would
            be replaced that netsim did not write, or that you have changed.

    Example:
        >>> import netsim
        >>> folder = netsim.save(netsim.solve(netsim.load("example-1")), "best")
        >>> sorted(path.name for path in folder.glob("[!.]*"))
        ['arrays.npz', 'result.json', 'schedule.csv']
    """
    if not (isinstance(outcome, Outcome) and outcome.repeat):
        raise InputError(
            f"{brief(outcome)} cannot be saved. Give a run, a comparison or an oracle's answer."
        )
    write_outcome(outcome, OutputFolder(folder, force))
    return Path(folder)


def write_outcome(outcome: Outcome, folder: OutputFolder) -> None:
    """All its files appear together, or else the folder stays as it was."""
    with folder.changes() as drafts:
        _draft(outcome, folder, drafts)


def _draft(outcome: Outcome, folder: OutputFolder, drafts: Drafts) -> None:
    if outcome.repeat:
        check_may_replace(folder, outcome.command, outcome.repeat.scenario)
        if folder.has_journal:
            drafts.to_remove.append(folder.path / JOURNAL_FILE)
    for name, part in outcome.parts().items():
        _draft(part, OutputFolder(folder.path / name, folder.force), drafts)
    files = {}
    for name in (RESULT_FILE, *outcome.file_names):
        if name in SUMMARY_FILES and folder.is_the_users(name):  # a result can do without those
            warn(
                f"{folder.path / name} is yours, so it is kept as it is. Move it to get a new one."
            )
        else:
            files[name] = partial(_write_file, outcome, PurePath(name))
    folder.draft(files, drafts)


def _write_file(outcome: Outcome, name: PurePath, file: BinaryIO) -> None:
    match name.suffix[1:]:
        case "json":
            file.write(_stored_text(outcome).encode())
        case "csv":
            file.writelines(line.encode() for line in outcome.csv_files()[name.name])
        case "npz":
            assert outcome.repeat
            write_npz(file, {**scenario_arrays(outcome.repeat.scenario), **outcome.arrays()})
        case "png":
            resolve_name(_PAINTER)(outcome.figures[name.stem], file)
        case language:
            file.write(TYPESETTERS[language](outcome.summary_table()).encode())


def _stored_text(outcome: Outcome) -> str:
    document = outcome.stored_document()
    if outcome.repeat:
        scenario, scheduler = outcome.repeat
        document["own_rates"] = has_own_rates(scenario.network)
        document["repeat"] = scenario_table(scenario, scheduler)
    return to_json(document)


def check_may_replace(folder: OutputFolder, command: str, scenario: Scenario) -> None:
    """A result takes the place only of one from the same command and scenario."""
    if folder.force:
        return
    old = folder.document()
    if folder.has_journal:  # one that was killed has nothing else
        raise folder.refusal(f"a {old.get('command', 'study')}")
    if old and (old.get("command") != command or not _is_of(scenario, old, folder.path)):
        other = "scenario" if old.get("command") == command else "command"
        held = f"netsim {old.get('command')} {old.get('scenario', old.get('study', ''))}".strip()
        raise folder.refusal(f"the result of another {other} ({held})")


def _is_of(scenario: Scenario, document: dict[str, Any], folder: Path) -> bool:
    """By what the scenario holds, since two files may have one name."""
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError, zipfile.BadZipFile):
        tables = document["repeat"], json.loads(json.dumps(scenario_table(scenario)))
        old, new = (_gist(table, document["command"]) for table in tables)
        runs = document.get("folders", ["."])  # a comparison has the arrays with each run
        if old != new or not (runs and (folder / runs[0] / ARRAYS_FILE).exists()):
            return old == new
        with np.load(folder / runs[0] / ARRAYS_FILE) as stored:
            arrays = scenario_arrays(scenario)
            if ("conflicts" in stored) != ("conflicts" in arrays):
                return False
            return all(np.array_equal(stored[key], x, equal_nan=True) for key, x in arrays.items())
    return False


def _gist(table: dict[str, Any], command: str) -> dict[str, Any]:
    """Any scheduler will do. `share` stores the rates that it found in place of the traffic."""
    if command == "share":
        table = table | {"traffic": table["traffic"].get("flows"), "simulation": None}
    return comparable(table) | {"scheduler": None}
