"""Gains measured between nodes: K7, TOSSIM, or a table of src, dst and rssi."""

from __future__ import annotations

import contextlib
import math
import re
from collections import defaultdict
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from netsim.errors import InputError, brief, located
from netsim.io.columns import FROM, TO
from netsim.io.dialect import Dialect
from netsim.io.numbers import NumberReader
from netsim.io.sheet import Sheet, read_sheet
from netsim.io.table import Column, Table, table_in
from netsim.units import counted

_COLUMNS = (
    FROM,
    TO,
    Column("rssi", ("mean rssi", "rssi dbm", "mean rssi dbm", "rss", "rss dbm", "rx power dbm")),
    Column("channel", ("chan", "ch")),
)
# K7's first line is JSON. A pattern still finds the power after a spreadsheet has requoted it.
_TX_POWER = re.compile(r"""tx_?power["']*\s*:\s*["']*([-−+]?\d+(?:\.\d+)?)""", re.IGNORECASE)
_ROWS_TO_SNIFF = 50

Readings = dict[tuple[str, str], list[float]]


class Measurements(NamedTuple):
    gains_db: dict[tuple[str, str], float]
    notes: list[str]


def node_name(label: object) -> str:
    """A node's name. A column with gaps turns 7 into 7.0 on its way through pandas."""
    return re.sub(r"^(\d+)\.0$", r"\1", str(label))


def read_measurements(
    path: Path,
    dialect: Dialect,
    channel: int | None,
    power_dbm: float | None,
) -> Measurements:
    """Each pair's gain: the mean of its readings in dB, less the power they were measured at."""
    sheet = read_sheet(path, dialect)
    if delimiter := _tossim_delimiter(sheet):
        if channel is not None or power_dbm is not None:
            raise InputError("a TOSSIM file holds gains. Remove channel and measured_power_dbm.")
        readings, notes = _tossim(sheet, delimiter, dialect)
    else:
        table = table_in(sheet, _COLUMNS, [("from", "to", "rssi")], dialect)
        readings, notes = _readings(table, channel)
        if power_dbm is None and (stated := _TX_POWER.search(sheet.opening)):
            power_dbm = float(stated[1].replace("−", "-"))
        notes.append(
            f"measured at {power_dbm or 0:g} dBm{' (assumed)' if power_dbm is None else ''}"
        )
    if not readings:
        raise InputError("it has no readings. Add rows with src, dst and rssi.")
    means = {pair: math.fsum(values) / len(values) for pair, values in readings.items()}
    return Measurements({pair: mean - (power_dbm or 0) for pair, mean in means.items()}, notes)


def _readings(table: Table, channel: int | None) -> tuple[Readings, list[str]]:
    wanted = np.ones(len(table), dtype=bool)
    if channel is not None:
        channels = table.numbers("channel", empty=math.nan) if table.has("channel") else np.empty(0)
        if channel not in channels:
            known = ", ".join(f"{each:g}" for each in np.unique(channels[~np.isnan(channels)])[:40])
            raise InputError(
                f"it has no channel {channel}, only: {known or 'none'}. Change network.channel."
            )
        wanted = channels == channel
    levels = table.numbers("rssi", least=-1000, most=1000, empty=math.nan).tolist()
    names = {cell: node_name(cell) for cell in {*table.cells("from"), *table.cells("to")}}
    readings: Readings = defaultdict(list)
    skipped = 0
    for source, target, level, keep in zip(
        table.cells("from"), table.cells("to"), levels, wanted, strict=True
    ):
        if keep and source and target and names[source] != names[target] and not math.isnan(level):
            readings[names[source], names[target]].append(level)
        elif keep:
            skipped += 1
    return readings, [f"{counted(skipped, 'row')} without a reading between two nodes"] * bool(
        skipped
    )


def _tossim_delimiter(sheet: Sheet) -> str | None:
    for delimiter in sheet.delimiters:
        with contextlib.suppress(InputError):
            for row in islice(sheet.rows(delimiter), _ROWS_TO_SNIFF):
                is_entry = len(row.cells) == 4 and row.cells[0].lower() in ("gain", "noise")
                if is_entry and re.search(r"\d", row.cells[3]):
                    return delimiter
    return None


def _tossim(sheet: Sheet, delimiter: str, dialect: Dialect) -> tuple[Readings, list[str]]:
    rows = [row for row in sheet.rows(delimiter) if not row.is_comment]
    numbers = NumberReader(lambda: (row.cells[-1] for row in rows), dialect)
    readings: Readings = defaultdict(list)
    has_noise = False
    for number, (kind, *fields), _ in rows:
        if kind.lower() == "noise":
            has_noise = True
            continue
        is_title = not readings and not (len(fields) >= 3 and re.match(r"[-−+]?\d", fields[-1]))
        if kind.lower() == "gain" or not is_title:
            with located(f"row {number}"):
                if kind.lower() != "gain" or len(fields) != 3:
                    raise InputError(
                        f"{brief([kind, *fields])} is not 'gain SRC DST DB'. Correct it."
                    )
                level = numbers.read(fields[2])
                if not abs(level) <= 1000:
                    raise InputError(f"the gain is {fields[2]}. Give a finite number of dB.")
            readings[node_name(fields[0]), node_name(fields[1])].append(level)
    return readings, ["the noise is radio.noise_dbm, not the file's"] * has_noise
