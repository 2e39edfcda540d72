"""Gains measured between nodes: K7, TOSSIM, or a table of src, dst and rssi."""

import math
import re
from array import array
from collections import defaultdict
from collections.abc import Container, Iterator, MutableSequence
from dataclasses import replace
from functools import lru_cache, partial
from itertools import chain
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import numpy as np

from netsim.errors import InputError
from netsim.formats import tossim
from netsim.formats.reading_log import Pair, ReadingLog
from netsim.formats.survey_delivery import COUNT_COLUMNS, SurveyDelivery, has_shares, shares_in
from netsim.formats.tables import quantities
from netsim.formats.tables.columns import (
    CHANNEL,
    DELIVERY,
    FROM,
    NOISE,
    TO,
    TX_POWER,
    channels_in,
    check_percentages,
    node_name,
)
from netsim.formats.tables.header import Header
from netsim.formats.tables.headings import Column
from netsim.formats.tables.numbers import NumberReader, is_missing
from netsim.formats.tables.sheet import Sheet, read_sheet
from netsim.formats.tables.table import TableFile, TableRows, table_in
from netsim.formats.text import Dialect
from netsim.formats.times import TIME_COLUMNS
from netsim.model.arrays import Bools, Floats
from netsim.model.network.attributes import is_zero
from netsim.units import counted

Numbers = MutableSequence[float]  # an array, since there may be millions
Readings = dict[Pair, dict[float, Numbers]]  # for each power sent, the levels read, in dBm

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
    replace(NOISE, spellings=("noise", "noise floor")),
    Column("snr_db", ("snr", "mean snr")),
    CHANNEL,
    DELIVERY,
    *COUNT_COLUMNS,
)
# K7's first line is JSON. A pattern still finds the power after a spreadsheet has requoted it.
_TX_POWER = re.compile(r"""tx_?power["']*\s*:\s*["']*([-−+]?\d+(?:\.\d+)?)""", re.IGNORECASE)
# No radio reads a level outside this range, but loggers write -999, 127 and the like for none.
_LEAST_DBM, _MOST_DBM = -200, 99
# They write these too, which a radio may also read. Such a level counts only among similar ones.
_DOUBTFUL_DBM, _SIMILAR_DB = (0, -1, -127, -128), 10
# Others write a floor. That counts unless it lies further below the pair's readings than a fade.
_FLOORS_DBM, _DEEPEST_FADE_DB = (*range(-100, _LEAST_DBM, -10), -199), 30
_UNSURE_DBM = frozenset((*_DOUBTFUL_DBM, *_FLOORS_DBM))


class Measurements(NamedTuple):
    """The last three dicts are empty where a key of the scenario takes their place."""

    gains_db: dict[Pair, float]
    power_dbm: dict[Pair, float]  # the highest at which the pair was measured
    noise_dbm: dict[str, float]
    delivery: dict[Pair, float]
    notes: list[str]


def read_measurements(
    path: Path,
    dialect: Dialect,
    channel: int | None,
    power_dbm: float | None,
    set_by: Container[str],
    log: ReadingLog | None = None,
) -> Measurements:
    """Each pair's gain: the mean of its readings in dB, less the power they were measured at.

    `set_by` has "power_dbm", "noise_dbm" or "delivery" if the scenario gives the links' own.
    Any `log` gets the readings one by one.
    """
    sheet = read_sheet(path, dialect)
    file, entries = _table_of(sheet, dialect, TIME_COLUMNS if log and log.is_timed else ())
    if log and log.is_timed and file.header.places.keys().isdisjoint(["time_s", "date"]):
        raise InputError(
            "it has no times to replay. Add a column time_s, or remove changes.measured."
        )
    by_row = power_dbm is None and "tx_power_dbm" in file.header.places
    if power_dbm is None and not entries and (stated := _TX_POWER.search(sheet.opening)):
        power_dbm = float(stated[1].replace("−", "-"))
    readings: Readings = defaultdict(lambda: defaultdict(lambda: array("d")))
    noise: dict[str, Numbers] = defaultdict(lambda: array("d"))
    wants_noise, skipped = "noise_dbm" not in set_by, 0
    deliveries = None if "delivery" in set_by else SurveyDelivery()
    for table in _on_channel(file, channel):
        skipped += len(table)
        _add_readings(table, power_dbm, by_row, readings, log, deliveries)
        if wants_noise and (table.has("noise_dbm") or table.has("snr_db")):
            _add_noise(table, noise)
    if wants_noise and entries:
        rows = list(entries.noise_rows.values())
        _add_noise(TableRows(Header.of([TO, NOISE]), rows, NumberReader(), {}), noise)
    if power_dbm is None:
        file.check_default("tx_power_dbm", "network.measured_power_dbm")
    if wants_noise:
        file.check_default("noise_dbm", "radio.noise_dbm")
    if deliveries:
        file.check_default("delivery", "network.delivery")

    are_gains = bool(entries and entries.has_gains)
    if are_gains and power_dbm is not None:
        raise InputError("a TOSSIM file holds gains. Remove network.measured_power_dbm.")
    gains_db, powers, levels = {}, {}, {}
    for pair, by_power in _real_readings(readings, are_gains):
        gains_db[pair] = fmean(level - power for power in by_power for level in by_power[power])
        powers[pair] = max(by_power)
        levels[pair] = _UNSURE_DBM.intersection(chain(*by_power.values())) if log else frozenset()
        skipped -= sum(map(len, by_power.values()))
    if not gains_db:
        raise InputError("it has no readings. Add rows with src, dst and rssi, in dBm.")
    notes: list[str] = []
    if log:
        log.close(lambda pair, x: x not in _UNSURE_DBM or x in levels.get(pair, ()), notes)
    if skipped:
        notes.append(f"{counted(skipped, 'row')} without a reading between two nodes")
    if channel is None and not (log and log.per_channel) and "channel" in file.header.places:
        notes.append("all channels are averaged (network.channel picks one)")
    if entries and not are_gains:
        notes.append("no header, so the columns are src, dst and rssi")
    if not are_gains:
        power = f"{power_dbm or 0:g} dBm{' (assumed)' if power_dbm is None else ''}"
        notes.append(f"measured at {'the power of each row' if by_row else power}")
    if "power_dbm" in set_by:
        powers = {}
    else:
        notes.append(f"links send at {'0 dBm' if are_gains else 'that power'}")
    delivery = deliveries.by_pair(bool(log and log.per_channel)) if deliveries else {}
    if delivery and "delivery" in file.header.places:
        check_percentages(file.header, max(delivery.values()))
    if delivery and deliveries:
        rows_of = "its sender's bursts" if deliveries.has_bursts else "its rows"
        notes.append(f"a link's delivery ratio is the mean over {rows_of}")
    if noise_dbm := {node: fmean(levels) for node, levels in noise.items()}:
        notes.append("each receiver has the file's noise")
    return Measurements(gains_db, powers, noise_dbm, delivery, notes + file.notes())


def _table_of(
    sheet: Sheet, dialect: Dialect, times: tuple[Column, ...]
) -> tuple[TableFile, tossim.Entries | None]:
    if not (entries := tossim.with_keywords(sheet)):
        try:
            return table_in(sheet, (*_COLUMNS, *times), [("from", "to", "rssi")], dialect), None
        except InputError:
            if dialect.columns or not (entries := tossim.bare(sheet)):
                raise
    return TableFile(entries, Header.of(_COLUMNS[:3], entries.delimiters[0]), dialect), entries


def _on_channel(file: TableFile, channel: int | None) -> Iterator[TableRows]:
    """The parts of the table, with only the rows on this channel if one is given."""
    found: set[int | None] = set()
    for table in file.parts():
        if table.has("channel"):
            table.pass_over("channel")
        if channel is None:
            yield table
        elif table.has("channel"):
            found.update(on := channels_in(table))
            yield table.only(each == channel for each in on)
    if channel is not None and channel not in found:
        known = ", ".join(map(str, sorted(each for each in found if each is not None)[:40]))
        raise InputError(
            f"it has no channel {channel}, only: {known or 'none'}. Change network.channel."
        )


def _levels_dbm(table: TableRows, name: str) -> Floats:
    """NaN where there is none."""

    def is_placeholder(stated: Floats) -> Bools:
        if table.header.meanings[name].unit.is_linear:
            return stated <= 0
        return (stated <= _LEAST_DBM) | (stated >= _MOST_DBM)

    return table.numbers(name, empty=math.nan, is_placeholder=is_placeholder)


def _add_readings(
    table: TableRows,
    power_dbm: float | None,
    by_row: bool,
    readings: Readings,
    log: ReadingLog | None,
    deliveries: SurveyDelivery | None,
) -> None:
    levels, powers = _levels_dbm(table, "rssi"), np.full(len(table), power_dbm or 0.0)
    if by_row:
        powers = table.numbers("tx_power_dbm", empty=math.nan)
        levels[np.isnan(powers)] = math.nan
    for name in filter(table.has, ("delivery", "packets_received", "samples")):
        cells = table.cells(name)  # where nothing arrived, the level is a filler
        levels[np.isin(cells, list(filter(is_zero, set(cells))))] = math.nan
    if (is_too_high := (levels > powers) & ~np.isin(levels, _DOUBTFUL_DBM)).any():
        index = int(is_too_high.argmax())
        problem = (
            f"{levels[index]:g} dBm is more than the {powers[index]:g} dBm that were sent. Give "
            "what was received, such as -70, and not a loss; or set network.measured_power_dbm."
        )
        raise table.error(index, "rssi", problem)
    pairs = list(map(_pair, table.cells("from"), table.cells("to")))
    shares = None
    if deliveries and has_shares(table):
        deliveries.add(table, pairs, shares := shares_in(table))
    if log:
        log.add(table, pairs, levels, powers, shares)
    for pair, level, power in zip(pairs, levels.tolist(), powers.tolist(), strict=True):
        if pair and not math.isnan(level):
            readings[pair][power].append(level)


@lru_cache(2**14)
def _pair(source: str, target: str) -> Pair | None:
    """None unless these are two nodes. NA may be a name, where the other end has one like it."""
    are_alike = len(source) == len(target) == 2 and (source + target).isalpha()
    if (is_missing(source) or is_missing(target)) and not are_alike:
        return None
    pair = node_name(source), node_name(target)
    return pair if pair[0] != pair[1] else None


def _add_noise(table: TableRows, noise: dict[str, Numbers]) -> None:
    """Each receiver's levels in dBm, which a table may give through its SNR."""
    name = "noise_dbm" if table.has("noise_dbm") else "snr_db"
    levels = _levels_dbm(table, name)
    if name == "snr_db":
        signals = _levels_dbm(table, "rssi")
        levels = np.where(np.isin(signals, _DOUBTFUL_DBM), math.nan, signals - levels)
    for index, (node, level) in enumerate(zip(table.cells("to"), levels.tolist(), strict=True)):
        if level > 0:
            problem = f"{level:g} is no noise in dBm. Correct it, or set radio.noise_dbm."
            raise table.error(index, name, problem)
        if not (math.isnan(level) or level in _DOUBTFUL_DBM):
            noise[node_name(node)].append(level)


def _real_readings(
    readings: Readings, are_gains: bool
) -> Iterator[tuple[Pair, dict[float, Numbers]]]:
    """A doubtful level is judged by its pair's other readings, or else by the other pairs."""
    means = {}
    for pair, by_power in readings.items():
        levels = array("d", chain(*by_power.values()))
        if sure := array("d", (level for level in levels if level not in _UNSURE_DBM)):
            means[pair] = fmean(sure)
        elif floors := [level for level in levels if level in _FLOORS_DBM]:
            means[pair] = max(floors)
    occurs = {x: any(abs(x - m) <= _SIMILAR_DB for m in means.values()) for x in _DOUBTFUL_DBM}

    def is_real(mean: float | None, level: float) -> bool:
        if level not in _UNSURE_DBM:
            return True
        if mean is None:
            return occurs[int(level)] or (are_gains and level < -100)
        if level in _FLOORS_DBM:
            return level >= mean - _DEEPEST_FADE_DB
        return abs(level - mean) <= _SIMILAR_DB

    for pair, by_power in readings.items():
        keeps = partial(is_real, means.get(pair))
        kept = {power: array("d", filter(keeps, levels)) for power, levels in by_power.items()}
        if any(kept.values()):
            yield pair, {power: levels for power, levels in kept.items() if levels}
