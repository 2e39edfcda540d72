"""A study's finished runs and optima, saved as they come. SQLite keeps them whole through a kill.

A run is stored under what it is, not under its place in the study, so that the study can grow.
"""

import hashlib
import json
import os
import sqlite3
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from netsim.errors import InputError
from netsim.store.folder import JOURNAL_FILE
from netsim.units import without_folders

JOURNAL_FORMAT = 3
# Sweeping these leaves the network and its demands alone, so one optimum serves them all.
SAME_NETWORK = ("scheduler.", "simulation.")
# The names of inputs that every study has.
VERSION, COMMAND = "netsim's version", "the command"
DOCUMENT = "document"  # among the metrics of a run, if its job keeps documents

Metrics = dict[str, Any]

_KEY = "seed, network, scheduler, setting"
_TABLES = (
    f"study AS SELECT {JOURNAL_FORMAT} AS format",
    "inputs (name PRIMARY KEY, fingerprint)",
    "optima (seed, network, answer, PRIMARY KEY (seed, network))",
    f"runs ({_KEY}, failed, figures, PRIMARY KEY ({_KEY}))",
    f"old_runs ({_KEY}, failed, figures, PRIMARY KEY ({_KEY}))",
)


class RunKey(NamedTuple):
    """Which run on a network. `setting` holds the swept values that leave the network alone."""

    scheduler: str
    setting: str


class Optimum(NamedTuple):
    """As much of the oracle's answers as a row needs, before guards take their share."""

    status: Any
    length_s: float
    lower_bound_s: float
    drain_bound_s: float | None
    offline: tuple[Any, ...] | None = None
    best_rates: tuple[Any, ...] | None = None
    measured_s: tuple[Any, ...] | None = None  # the `Timing`'s, where it matters
    faded_load: tuple[Any, ...] | None = None
    least_backlog: tuple[Any, ...] | None = None  # the numbers of a `LeastDelay`


def cell_of(value: Any) -> Any:
    """A swept value as a row holds it."""
    return json.dumps(value) if isinstance(value, list | dict) else value


def key_of(point: Mapping[str, Any]) -> str:
    """Swept values as the journal names them. Folders are published, so paths become digests."""
    cells = {key: cell_of(value) for key, value in point.items()}
    for key, cell in cells.items():
        if isinstance(cell, str) and (os.path.isabs(cell) or without_folders(cell) != cell):
            cells[key] = hashlib.sha256(cell.encode()).hexdigest()
    return json.dumps(cells, sort_keys=True)


class Journal:
    """Nothing in the file changes before `save`, so a study that is refused leaves it as it was."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self.database = database

    @property
    def format(self) -> int:
        return next(self.column("SELECT max(format) FROM study"))

    def inputs(self) -> dict[str, str]:
        """The fingerprints of what the runs were computed from, by what a user calls each."""
        return dict(self.database.execute("SELECT * FROM inputs"))

    def seeds(self) -> set[int]:
        return set(self.column("SELECT seed FROM runs UNION SELECT seed FROM old_runs"))

    def schedulers(self) -> set[str]:
        """Those that have a finished run, whether old or new."""
        query = "SELECT scheduler FROM runs WHERE NOT failed UNION SELECT scheduler FROM old_runs"
        return set(self.column(query))

    def column(self, query: str) -> Iterator[Any]:
        return (value for (value,) in self.database.execute(query))

    def runs_on(
        self, seed: int, network: str, outdated: Collection[str] = ()
    ) -> dict[RunKey, Metrics]:
        """For the `outdated` schedulers it gives the old runs, marked as such."""
        runs = self._runs_in("runs", seed, network)
        if not outdated:
            return runs
        old_runs = self._runs_in("old_runs", seed, network).items()
        marked = {key: x | {"outdated": True} for key, x in old_runs if key.scheduler in outdated}
        return {key: x for key, x in runs.items() if key.scheduler not in outdated} | marked

    def _runs_in(self, table: str, seed: int, network: str) -> dict[RunKey, Metrics]:
        query = f"SELECT scheduler, setting, figures FROM {table} WHERE seed = ? AND network = ?"
        found = self.database.execute(query, (seed, network))
        return {RunKey(scheduler, setting): json.loads(x) for scheduler, setting, x in found}

    def finished_runs(self, scheduler: str | None = None) -> Iterator[tuple[int, str, RunKey]]:
        """The seed, network and key of each, oldest first."""
        query = "runs WHERE NOT failed AND scheduler = coalesce(?, scheduler) ORDER BY rowid"
        return self._keys(query, scheduler)

    def unreplaced_runs(self) -> Iterator[tuple[int, str, RunKey]]:
        return self._keys(f"old_runs EXCEPT SELECT {_KEY} FROM runs")

    def _keys(self, query: str, *values: Any) -> Iterator[tuple[int, str, RunKey]]:
        for seed, network, *run in self.database.execute(f"SELECT {_KEY} FROM {query}", values):
            yield seed, network, RunKey(*run)

    def optimum(self, seed: int, network: str) -> Optimum | None:
        query = "SELECT answer FROM optima WHERE seed = ? AND network = ?"
        if not (found := self.database.execute(query, (seed, network)).fetchone()):
            return None
        parts: list[Any] = [tuple(x) if isinstance(x, list) else x for x in json.loads(found[0])]
        return Optimum(*parts)

    def add_inputs(self, fingerprints: Mapping[str, str]) -> None:
        self.database.executemany("REPLACE INTO inputs VALUES (?, ?)", fingerprints.items())

    def add_run(self, seed: int, network: str, key: RunKey, metrics: Metrics) -> None:
        entry = seed, network, *key, bool(metrics["error"]), json.dumps(metrics)
        self.database.execute("REPLACE INTO runs VALUES (?, ?, ?, ?, ?, ?)", entry)

    def add_optimum(self, seed: int, network: str, optimum: Optimum) -> None:
        entry = seed, network, json.dumps(optimum)
        self.database.execute("REPLACE INTO optima VALUES (?, ?, ?)", entry)

    def set_aside(self, scheduler: str) -> None:
        """Its runs are to be done again. Until then they are kept as old ones."""
        own = "FROM runs WHERE scheduler = ?"
        query = f"INSERT OR IGNORE INTO old_runs SELECT * {own} AND NOT failed"
        self.database.execute(query, [scheduler])
        self.database.execute(f"DELETE {own}", [scheduler])

    def drop_replaced_runs(self, schedulers: Iterable[str]) -> None:
        query = (
            f"DELETE FROM old_runs WHERE scheduler = ? AND ({_KEY}) IN (SELECT {_KEY} FROM runs)"
        )
        self.database.executemany(query, zip(schedulers))

    def clear(self, *tables: str) -> None:
        for table in tables:
            self.database.execute(f"DELETE FROM {table}")

    def save(self) -> None:
        self.database.commit()


@contextmanager
def open_journal(folder: Path) -> Iterator[Journal]:
    """Open the folder's journal, or start one. One of an older format needs `older.upgrade`."""
    path = folder / JOURNAL_FILE
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with closing(sqlite3.connect(path, timeout=60)) as database:
            database.execute("PRAGMA synchronous = NORMAL")
            database.execute("PRAGMA secure_delete = ON")
            database.execute("BEGIN IMMEDIATE")
            for table in _TABLES:
                database.execute(f"CREATE TABLE IF NOT EXISTS {table}")
            journal = Journal(database)
            if journal.format not in range(1, JOURNAL_FORMAT + 1):
                raise InputError(f"{path} is from a newer netsim. Upgrade, or use another --out.")
            yield journal
    except (sqlite3.Error, json.JSONDecodeError, OSError) as error:
        raise InputError(f"cannot use {path}: {error}. Choose another --out.") from None
