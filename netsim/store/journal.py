"""A study's finished runs and optima, saved as they come. SQLite keeps them whole through a kill.

A run is stored under what it is, not under its place in the study, so that the study can grow.
"""

import json
import sqlite3
from collections.abc import Container, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from netsim.errors import InputError

JOURNAL_FILE = "progress.sqlite"
JOURNAL_FORMAT = 2
# Sweeping these leaves the network and its demands alone, so one optimum serves them all.
SAME_NETWORK = ("scheduler.", "simulation.")

Metrics = dict[str, Any]

_KEY = "seed, network, scheduler, setting"
_TABLES = (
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
    """As much of a `Solution` as a row needs, before guards take their share."""

    status: Any
    length_s: float
    lower_bound_s: float
    drain_bound_s: float | None
    offline: tuple[Any, ...] | None = None
    best_rates: tuple[Any, ...] | None = None
    measured_s: tuple[Any, ...] | None = None  # the `Timing`'s, where it matters


def cell_of(value: Any) -> Any:
    """A swept value as a row holds it."""
    return json.dumps(value) if isinstance(value, list | dict) else value


def key_of(point: Mapping[str, Any]) -> str:
    return json.dumps({key: cell_of(value) for key, value in point.items()}, sort_keys=True)


class Journal:
    """Nothing in the file changes before `save`, so a study that is refused leaves it as it was."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        self._unsaved: list[tuple[str, tuple[Any, ...]]] = []

    def inputs(self) -> dict[str, str]:
        """The fingerprints of what the runs were computed from. Format 1 brings none."""
        return dict(self._database.execute("SELECT * FROM inputs"))

    def seeds(self) -> set[int]:
        return set(self._column("SELECT seed FROM runs UNION SELECT seed FROM old_runs"))

    def schedulers(self) -> set[str]:
        """Those that have a finished run, whether old or new."""
        query = "SELECT scheduler FROM runs WHERE NOT failed UNION SELECT scheduler FROM old_runs"
        return set(self._column(query))

    def _column(self, query: str) -> Iterator[Any]:
        return (value for (value,) in self._database.execute(query))

    def runs_on(
        self, seed: int, network: str, outdated: Container[str] = ()
    ) -> dict[RunKey, Metrics]:
        """For the `outdated` schedulers it gives the old runs, marked as such."""
        runs = {}
        for table, mark in [("runs", {}), ("old_runs", {"outdated": True})][: 1 + bool(outdated)]:
            query = f"SELECT scheduler, setting, figures FROM {table} WHERE seed=? AND network=?"
            for scheduler, setting, metrics in self._database.execute(query, (seed, network)):
                if (scheduler in outdated) == bool(mark):
                    runs[RunKey(scheduler, setting)] = json.loads(metrics) | mark
        return runs

    def finished_runs(self, scheduler: str | None = None) -> Iterator[tuple[int, str, RunKey]]:
        """The seed, network and key of each, oldest first."""
        query = "runs WHERE NOT failed AND scheduler = coalesce(?, scheduler) ORDER BY rowid"
        return self._keys(query, scheduler)

    def unreplaced_runs(self) -> Iterator[tuple[int, str, RunKey]]:
        return self._keys(f"old_runs EXCEPT SELECT {_KEY} FROM runs")

    def _keys(self, query: str, *values: Any) -> Iterator[tuple[int, str, RunKey]]:
        for seed, network, *run in self._database.execute(f"SELECT {_KEY} FROM {query}", values):
            yield seed, network, RunKey(*run)

    def count_finished(self) -> int:
        return self._database.execute("SELECT count(*) FROM runs WHERE NOT failed").fetchone()[0]

    def optimum(self, seed: int, network: str) -> Optimum | None:
        query = "SELECT answer FROM optima WHERE seed = ? AND network = ?"
        found = self._database.execute(query, (seed, network)).fetchone()
        parts = json.loads(found[0]) if found else ()
        hashable: list[Any] = [tuple(x) if isinstance(x, list) else x for x in parts]
        return Optimum(*hashable) if found else None

    def set_aside(self, scheduler: str) -> None:
        """Its runs are to be done again. Until then they are kept as old ones."""
        own = "FROM runs WHERE scheduler = ?"
        query = f"INSERT OR IGNORE INTO old_runs SELECT * {own} AND NOT failed"
        self._database.execute(query, [scheduler])
        self._database.execute(f"DELETE {own}", [scheduler])

    def drop_replaced_runs(self, schedulers: Iterable[str]) -> None:
        query = (
            f"DELETE FROM old_runs WHERE scheduler = ? AND ({_KEY}) IN (SELECT {_KEY} FROM runs)"
        )
        self._database.executemany(query, zip(schedulers))
        self.save()

    def rename(self, scheduler: str, new_name: str) -> None:
        query = "UPDATE OR IGNORE runs SET scheduler = ? WHERE scheduler = ?"
        self._database.execute(query, (new_name, scheduler))

    def forget_optima(self) -> None:
        self._database.execute("DELETE FROM optima")

    def forget_everything(self, keeps_old_runs: bool) -> None:
        self._unsaved = []
        for table in ("inputs", "optima", "runs", *(() if keeps_old_runs else ("old_runs",))):
            self._database.execute(f"DELETE FROM {table}")

    def add_inputs(self, fingerprints: Mapping[str, str]) -> None:
        self._unsaved += [("inputs", entry) for entry in fingerprints.items()]

    def add_run(self, seed: int, network: str, key: RunKey, metrics: Metrics) -> None:
        entry = seed, network, *key, bool(metrics["error"]), json.dumps(metrics)
        self._unsaved.append(("runs", entry))

    def add_optimum(self, seed: int, network: str, optimum: Optimum) -> None:
        self._unsaved.append(("optima", (seed, network, json.dumps(optimum))))

    def write(self) -> None:
        for table, entry in self._unsaved:
            blanks = ", ".join("?" * len(entry))
            self._database.execute(f"REPLACE INTO {table} VALUES ({blanks})", entry)
        self._unsaved = []

    def save(self) -> None:
        self.write()
        self._database.commit()


@contextmanager
def open_journal(folder: Path) -> Iterator[Journal]:
    """Open the folder's journal, or start one."""
    path = folder / JOURNAL_FILE
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with closing(sqlite3.connect(path, timeout=60)) as database:
            database.execute("PRAGMA synchronous = NORMAL")
            database.execute("BEGIN IMMEDIATE")
            is_new = not database.execute("SELECT 1 FROM sqlite_master").fetchone()
            [stated] = [None] if is_new else database.execute("SELECT max(format) FROM study")
            if stated not in (None, (1,), (JOURNAL_FORMAT,)):
                raise InputError(f"{path} is from a newer netsim. Upgrade, or use another --out.")
            if stated != (JOURNAL_FORMAT,):
                database.execute("DROP TABLE IF EXISTS study")
                database.execute(f"CREATE TABLE study AS SELECT {JOURNAL_FORMAT} AS format")
            for table in _TABLES:
                database.execute(f"CREATE TABLE IF NOT EXISTS {table}")
            if stated == (1,):
                _take_over_format_1(database)
            yield Journal(database)
    except (sqlite3.Error, json.JSONDecodeError, OSError) as error:
        raise InputError(f"cannot use {path}: {error}. Choose another --out.") from None


def _take_over_format_1(database: sqlite3.Connection) -> None:
    """It held a list of rows for each network, with the swept values between seed and scheduler."""
    journal = Journal(database)
    for (text,) in database.execute("SELECT rows FROM networks ORDER BY seed, place"):
        for row in json.loads(text):
            swept = {key: row.pop(key) for key in list(row)[1 : list(row).index("scheduler")]}
            setting = {key: swept.pop(key) for key in list(swept) if key.startswith(SAME_NETWORK)}
            where, run = (row.pop("seed"), key_of(swept)), row.pop("scheduler")
            journal.add_run(*where, RunKey(run, key_of(setting)), with_ratio_bounds(row))
            if optimum_s := row["optimum_s"] or row.get("load"):
                bound_s = row["lower_bound_s"] or optimum_s
                journal.add_optimum(*where, Optimum("optimal", optimum_s, bound_s, None))
        journal.write()
    database.execute("DROP TABLE networks")
    database.execute("DROP TABLE IF EXISTS helpers")


def with_ratio_bounds(row: Metrics) -> Metrics:
    """A row of the first release, with what it proves about its ratio."""
    if "ratio_high" in row or row.get("error"):
        return row
    low = high = row["ratio"]
    if low is None and row["lower_bound_s"]:
        low = max(row["length_s"] / (row.get("best_known_s") or row["length_s"]), 1.0)
        high = max(row["length_s"] / row["lower_bound_s"], low)
    return row | {"ratio_low": low, "ratio_high": high}
