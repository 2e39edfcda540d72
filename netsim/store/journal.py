"""A study's finished rows, saved as they arrive. SQLite keeps them whole through a kill."""

import json
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from netsim.errors import InputError

JOURNAL_FILE = "progress.sqlite"
JOURNAL_FORMAT = 1


class Journal:
    """The rows of each network, under its seed and its place in the sweep."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database

    def helpers(self) -> str | None:
        if not self._database.execute("PRAGMA table_info(helpers)").fetchall():
            return None
        return self._database.execute("SELECT max(fingerprint) FROM helpers").fetchone()[0]

    def first_seed(self) -> list[tuple[int, int]]:
        query = "SELECT seed, place FROM networks WHERE seed = (SELECT min(seed) FROM networks)"
        return self._database.execute(query).fetchall()

    def add(self, seed: int, place: int, rows: list[dict[str, Any]]) -> None:
        with self._database:
            entry = seed, place, json.dumps(rows)
            self._database.execute("INSERT OR IGNORE INTO networks VALUES (?, ?, ?)", entry)

    def rows(self, seed: int, place: int) -> list[dict[str, Any]]:
        query = "SELECT rows FROM networks WHERE seed = ? AND place = ?"
        found = self._database.execute(query, (seed, place)).fetchone()
        return json.loads(found[0]) if found else []


@contextmanager
def open_journal(
    folder: Path, fingerprint: str, helpers: str, is_ours: Callable[[Journal], bool]
) -> Iterator[Journal]:
    """Open the folder's journal or start one. Another study's is refused, and left alone.

    The table of the plug-ins' `helpers` is optional, since older journals lack it. Such a journal
    takes on the new fingerprint if `is_ours` vouches for it.
    """
    path = folder / JOURNAL_FILE
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with closing(sqlite3.connect(path, timeout=60)) as database:
            database.execute("PRAGMA synchronous = NORMAL")
            with database:
                database.execute("BEGIN IMMEDIATE")
                if not database.execute("SELECT 1 FROM sqlite_master").fetchone():
                    _create(database, fingerprint, helpers)
            journal = Journal(database)
            stored = database.execute("SELECT * FROM study").fetchall()
            is_same = stored == [(JOURNAL_FORMAT, fingerprint)]
            is_old = journal.helpers() is None and [row[0] for row in stored] == [JOURNAL_FORMAT]
            if is_old and not is_same and is_ours(journal):
                with database:
                    database.execute("UPDATE study SET fingerprint = ?", (fingerprint,))
            elif not is_same or journal.helpers() not in (None, helpers):
                raise InputError(
                    f"{folder} holds rows from another study: the study, its scenario, a plug-in "
                    "or netsim has changed since. Choose another --out, or delete that folder."
                )
            yield journal
    except (sqlite3.Error, json.JSONDecodeError, OSError) as error:
        raise InputError(f"cannot use {path}: {error}. Choose another --out.") from None


def _create(database: sqlite3.Connection, fingerprint: str, helpers: str) -> None:
    database.execute("CREATE TABLE study (format, fingerprint)")
    database.execute("CREATE TABLE networks (seed, place, rows, PRIMARY KEY (seed, place))")
    database.execute("INSERT INTO study VALUES (?, ?)", (JOURNAL_FORMAT, fingerprint))
    database.execute("CREATE TABLE helpers (fingerprint)")
    database.execute("INSERT INTO helpers VALUES (?)", (helpers,))


Figures = dict[str, Any]


def cell_of(value: Any) -> Any:
    """A swept value as a row holds it."""
    return json.dumps(value) if isinstance(value, list | dict) else value


def with_ratio_bounds(row: Figures) -> Figures:
    """A row of the first release, with what it proves about its ratio."""
    if "ratio_high" in row or row.get("error"):
        return row
    low = high = row["ratio"]
    if low is None and row["lower_bound_s"]:
        low = max(row["length_s"] / (row.get("best_known_s") or row["length_s"]), 1.0)
        high = max(row["length_s"] / row["lower_bound_s"], low)
    return row | {"ratio_low": low, "ratio_high": high}
