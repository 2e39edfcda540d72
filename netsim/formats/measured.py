"""Gains measured between nodes: K7, TOSSIM, or a table of src, dst and rssi."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from itertools import compress
from pathlib import Path
from typing import NamedTuple

from netsim.errors import InputError
from netsim.formats import quantities, tossim
from netsim.formats.columns import FROM, TO, TX_POWER
from netsim.formats.dialect import Dialect
from netsim.formats.header import Header, find_header
from netsim.formats.headings import Column
from netsim.formats.numbers import is_missing
from netsim.formats.sheet import Sheet, read_sheet
from netsim.formats.table import TableFile
from netsim.units import counted

_COLUMNS = (
    FROM,
    TO,
    Column(
        "rssi",
        ("rssi", "mean rssi", "rss", "rx power dbm"),
        quantities.power,
        hints=("rssi db", "rx power", "received power"),
    ),
    # "Power" alone may be what was received.
    replace(TX_POWER, name="tx_power_dbm", with_unit=()),
    Column("channel", ("chan", "ch")),
)
# K7's first line is JSON. A pattern still finds the power after a spreadsheet has requoted it.
_TX_POWER = re.compile(r"""tx_?power["']*\s*:\s*["']*([-−+]?\d+(?:\.\d+)?)""", re.IGNORECASE)
# What loggers write for no signal. Bluetooth's is 127.
_PLACEHOLDERS = (-math.inf, -99999, -9999, -999, 127, 999, 9999)


class _Readings:
    """The sum and the count of each pair's readings, which is all that their mean needs."""

    def __init__(self) -> None:
        self._sums: dict[tuple[str, str], tuple[float, int]] = {}
        self.skipped = 0

    def add(self, readings: Iterable[tuple[str, str, float]]) -> None:
        levels = defaultdict(list)
        for source, target, level in readings:
            levels[source, target].append(level)
        for (source, target), given in levels.items():
            pair = node_name(source), node_name(target)
            is_pair = pair[0] != pair[1] and _is_node(source, target) and _is_node(target, source)
            heard = [level for level in given if is_pair and not math.isnan(level)]
            self.skipped += len(given) - len(heard)
            if heard:
                total, count = self._sums.get(pair, (0.0, 0))
                self._sums[pair] = math.fsum([total, *heard]), count + len(heard)

    def means(self) -> dict[tuple[str, str], float]:
        return {pair: total / count for pair, (total, count) in self._sums.items()}


class Measurements(NamedTuple):
    gains_db: dict[tuple[str, str], float]
    notes: list[str]


def node_name(label: object) -> str:
    """A node's name. A column with gaps turns 7 into 7.0 on its way through pandas."""
    whole = (name := str(label)).removesuffix(".0")
    return whole if whole.isdecimal() else name


def _is_node(name: str, other: str) -> bool:
    """NA may be a name, where the other end has one like it."""
    return not is_missing(name) or (len(name) == len(other) == 2 and (name + other).isalpha())


def read_measurements(
    path: Path,
    dialect: Dialect,
    channel: int | None,
    power_dbm: float | None,
) -> Measurements:
    """Each pair's gain: the mean of its readings in dB, less the power they were measured at."""
    sheet = read_sheet(path, dialect)
    file, entries = _table_of(sheet, dialect)
    by_row = power_dbm is None and "tx_power_dbm" in file.header.places
    if power_dbm is None and not entries and (stated := _TX_POWER.search(sheet.opening)):
        power_dbm = float(stated[1].replace("−", "-"))
    readings, notes = _readings(file, channel, power_dbm, by_row)
    keywords = entries.keywords if entries else set()
    if "gain" not in keywords:
        power = f"{power_dbm or 0:g} dBm{' (assumed)' if power_dbm is None else ''}"
        notes += ["no header, so the columns are src, dst and rssi"] * bool(entries)
        notes.append(f"measured at {'the power of each row' if by_row else power}")
    elif power_dbm is not None:
        raise InputError("a TOSSIM file holds gains. Remove network.measured_power_dbm.")
    notes += ["the noise is radio.noise_dbm, not the file's"] * ("noise" in keywords)
    if not (means := readings.means()):
        raise InputError("it has no readings. Add rows with src, dst and rssi.")
    return Measurements(means, notes + file.notes())


def _table_of(sheet: Sheet, dialect: Dialect) -> tuple[TableFile, tossim.Entries | None]:
    if not (entries := tossim.with_keywords(sheet)):
        try:
            header = find_header(sheet, _COLUMNS, [("from", "to", "rssi")], dialect)
            return TableFile(sheet, header, dialect), None
        except InputError:
            if dialect.columns or not (entries := tossim.bare(sheet)):
                raise
    return TableFile(entries, Header.of(_COLUMNS[:3], entries.delimiters[0]), dialect), entries


def _readings(
    file: TableFile, channel: int | None, power_dbm: float | None, by_row: bool
) -> tuple[_Readings, list[str]]:
    readings = _Readings()
    channels: set[float] = set()
    for table in file.parts():
        gains = table.numbers(
            "rssi", least=-1000, most=1000, empty=math.nan, placeholders=_PLACEHOLDERS
        )
        if by_row:
            gains -= table.numbers(
                "tx_power_dbm", empty=math.nan if power_dbm is None else power_dbm
            )
        else:
            gains -= power_dbm or 0
        rows = zip(table.cells("from"), table.cells("to"), gains.tolist(), strict=True)
        if channel is None:
            readings.add(rows)
        elif table.has("channel"):
            on = table.numbers("channel", empty=math.inf)
            channels.update(on.tolist())
            readings.add(compress(rows, on == channel))
        if channel is None and table.has("channel"):
            table.pass_over("channel")
    if channel is not None and channel not in channels:
        known = ", ".join(f"{each:g}" for each in sorted(channels - {math.inf})[:40])
        raise InputError(
            f"it has no channel {channel}, only: {known or 'none'}. Change network.channel."
        )
    skipped = f"{counted(readings.skipped, 'row')} without a reading between two nodes"
    is_mixed = channel is None and "channel" in file.header.places
    mixed = "all channels are averaged (network.channel picks one)"
    return readings, [skipped] * bool(readings.skipped) + [mixed] * is_mixed
