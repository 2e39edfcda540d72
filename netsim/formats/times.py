"""The times in a table. Dates and Unix times count from the first of them."""

import re
from array import array
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from decimal import Decimal, InvalidOperation
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from netsim.errors import InputError, brief
from netsim.formats.tables import quantities
from netsim.formats.tables.header import Header
from netsim.formats.tables.headings import Column, Fit
from netsim.formats.tables.table import TableRows
from netsim.formats.text import Dialect
from netsim.model.arrays import Bools, Floats

_HINTS = (
    *("timestamp", "ts", "date time", "arrival time", "time utc", "unix time", "epoch"),
    *("frame.time", "frame.time_epoch", "frame.time_relative", "frame.time_utc"),  # as in TShark
    *("_ws.col.time", "_ws.col.cls_time"),
)
TIME_COLUMNS = (
    Column("time_s", ("time", "t"), quantities.time, _HINTS, ("arrival",)),
    Column("date", hints=("day", "datum"), is_text=True),
)

_UNIX_S = 5e8, 5e9  # from 1985 to 2128
_TICKS = {1: "", 10**3: " in ms", 10**6: " in µs", 10**9: " in ns"}
_DAY_S = 86_400
_DATES_NOTE = "dates and times of day count from the first"
# From 1990 to 2100, in the days that spreadsheets count, in those of MATLAB, and in Julian days.
_DAY_NUMBERS = ((32_874, 73_051), (726_834, 767_011), (2_447_892, 2_488_070))
_DATE_OR_CLOCK = re.compile(r"\d[:T]\d|^\d{4}[-/]\d\d[-/]|^\d\d?[./]\d\d?[./]\d{4}")
_CLOCK = re.compile(
    r"(|.{1,40}?[T _])(\d\d?):([0-5]\d)(?::([0-6]\d(?:[.,]\d+)?))?(?![\d:])(.{0,50})"
)
_ZONE_NAME = re.compile(r"\b(?![AP]\.?M\b|Z\b|UTC|GMT)(?<!\.)[A-Z][A-Z. ]*$", re.IGNORECASE)


class _Hour(NamedTuple):
    """Two of them can be compared only if they agree in all but `start_s`."""

    start_s: int
    zone: str  # "UTC" for any that has an offset
    unclear_day: str | None  # such as 3/1/2026, which is in March or in January; empty for no date


@lru_cache(256)
def _hour(day: str, hour: str, after: str) -> _Hour:
    """dateutil is slow and stops at microseconds, so it is given neither minutes nor seconds."""
    from dateutil.parser import parse

    zone = "".join(_ZONE_NAME.findall(after))  # such as CET, whose offset it does not know
    after = re.sub(r"(UTC|GMT)(?=[-+])", "", after.removesuffix(zone))  # it takes GMT+1 for -01:00
    text = f"{day.replace('_', ' ')}{hour}:00{after}"
    dotted = re.match(r"(\d\d?)\.\d\d?\.\d{4}", day)
    is_settled = dotted or re.match(r"\d{4}", day)
    # A date is clear if neither the order of its parts nor a default for any of them matters.
    moment, *others = (
        parse(
            text,
            default=datetime(2000 + 4 * turn, 1 + 2 * turn, 1 + turn),
            dayfirst=bool(dotted) if is_settled else turn == 1,
            yearfirst=not is_settled and turn == 2,
            tzinfos=lambda name, offset_s: offset_s,
        )
        for turn in range(3)
    )
    if dotted and moment.day != int(dotted[1]):
        raise ValueError(day)
    since = moment.replace(tzinfo=None) - datetime.min - (moment.utcoffset() or timedelta())
    is_clear = all(other == moment for other in others)
    return _Hour(
        int(since.total_seconds()), "UTC" if moment.tzinfo else zone, None if is_clear else day
    )


def _moment(cell: str) -> tuple[_Hour, Decimal]:
    """Its hour, and the seconds since that began."""
    try:
        found = _CLOCK.fullmatch(cell)
        if not (found and (found[1] or found[4])):  # 10:30 may be minutes and seconds
            return _moment(datetime.fromisoformat(cell).isoformat(timespec="microseconds")[:32])
        day, hour, minute, second, after = found.groups("0")
        return _hour(day, hour, after), 60 * int(minute) + Decimal(second.replace(",", "."))
    except (ValueError, OverflowError):
        raise InputError("is not a time. Give seconds, or write 2026-03-01 10:00:00.") from None


def times_in(first: TableRows, dialect: Dialect) -> "_Dates | _Numbers":
    """What gathers the times in the parts of a table. Its first row shows which kind they are."""
    if not first.has("time_s") or _DATE_OR_CLOCK.search(first.texts("time_s")[0]):
        return _Dates()
    return _Numbers(first.header, dialect)


class _Dates:
    def __init__(self) -> None:
        self._first: tuple[_Hour, Decimal] | None = None
        self._since_first = array("d")

    def add(self, table: TableRows) -> None:
        cells = table.texts(column := "time_s" if table.has("time_s") else "date")
        if table.has("time_s", "date") and re.match(r"\d\d?:", cells[0]):
            cells = list(map(" ".join, zip(table.texts("date"), cells, strict=True)))
        for index, cell in enumerate(cells):
            try:
                self._add(*_moment(cell))
            except InputError as error:
                raise table.error(index, column, f"{brief(cell)} {error}") from None

    def _add(self, hour: _Hour, seconds: Decimal) -> None:
        self._first = self._first or (hour, seconds)
        first, first_s = self._first
        if hour.zone != first.zone:
            raise InputError("differs from the first time in its zone. Give every time an offset.")
        if hour.unclear_day != first.unclear_day:
            raise InputError("has a date in an unclear form. Write all as 2026-03-01 10:00:00.")
        times = self._since_first
        times.append(float(hour.start_s - first.start_s + seconds - first_s))
        if hour.unclear_day == "" and len(times) > 1 and times[-2] - times[-1] > _DAY_S / 2:
            raise InputError("seems to be on the next day. Write dates, as in 2026-03-01 10:00:00.")

    def times_s(self, kept: Bools, notes: list[str], noun: str = "packet") -> Floats:
        notes.append(f"{_DATES_NOTE} {noun}")
        times = np.array(self._since_first)[kept]
        return times - times.min()


class _Numbers:
    def __init__(self, header: Header, dialect: Dialect) -> None:
        self._header, self._key = header, dialect.key("columns")
        self._days: set[str] = set()
        self._stated = array("d")
        # Doubles blur a Unix time by 0.2 µs, so differences are taken before they are rounded.
        self._first: Decimal | None = None
        self._since_first = array("d")

    def add(self, table: TableRows) -> None:
        self._stated.extend(times := table.numbers("time_s", least=0).tolist())
        if table.has("date") and len(self._days) < 2:
            dates = set(table.cells("date")) - {""}
            self._days.update(re.sub(r"[T ]+\d\d?:\d\d.*", "", date) for date in dates)
        if _unix_ticks(self._stated[0]):
            unit = self._header.meanings["time_s"].unit
            scale = Decimal(unit.times) / Decimal(unit.over)
            for cell, time in zip(table.cells("time_s"), times, strict=True):
                exact = _exact(cell, scale, time)
                self._first = self._first or exact
                self._since_first.append(float(exact - self._first))

    def times_s(self, kept: Bools, notes: list[str], noun: str = "packet") -> Floats:
        stated = np.array(self._stated)[kept]
        _, fit, unit = self._header.meanings["time_s"]
        ticks = _unix_ticks(stated.min(), stated.max())
        if self._first and ticks:
            notes.append(f"{_DATES_NOTE if unit.times == _DAY_S else _unix_note(ticks)} {noun}")
            since_first = np.array(self._since_first)[kept]
            return (since_first - since_first.min()) / ticks
        if unit.times == _DAY_S and _are_day_numbers(stated / _DAY_S):
            notes.append(f"{_DATES_NOTE} {noun}")
            return stated - stated.min()
        heading = self._header.heading("time_s")
        runs_on = stated.max() >= _DAY_S and (np.diff(stated) >= 0).all()
        if len(self._days) > 1 and not runs_on:
            raise InputError(
                f"it has several dates, and {brief(heading)} may start again on each. Write times "
                "as 2026-03-01 10:00:00; or if they run on from day to day, set "
                f'{self._key} = {{ date = "" }}.'
            )
        if fit != Fit.MAPPED and (other := self._other_meaning(stated, bool(unit.name))):
            raise InputError(
                f"its times run from {stated.min():.15g} to {stated.max():.15g}, which may be "
                f"{other}. Write them as 2026-03-01 10:00:00; or set {self._key} = "
                f'{{ time_s = "{heading}" }} for seconds, or {{ time_days = "{heading}" }}.'
            )
        return stated

    def _other_meaning(self, stated: Floats, has_unit: bool) -> str | None:
        """What they may be, other than seconds from the start of the run."""
        days = np.array([float(day) for day in self._days if day.isdecimal()])
        if not has_unit and (stated % 1).any() and _are_day_numbers(stated):
            return "dates as a spreadsheet counts them"
        if not has_unit and stated.max() < 1 and len(days) and _are_day_numbers(days):
            return "parts of a day as a spreadsheet counts them"
        if np.diff(np.sort(stated), prepend=0).max() >= _UNIX_S[0]:
            return "Unix times or dates, in part"
        return None


def from_first_if_unix(time_s: Sequence[float], notes: list[str]) -> Sequence[float]:
    if not (time_s and (ticks := _unix_ticks(min(time_s), max(time_s)))):
        return time_s
    first = Decimal(repr(min(time_s)))
    notes.append(f"{_unix_note(ticks)} packet")
    return [float((Decimal(repr(time)) - first) / ticks) for time in time_s]


def _unix_ticks(*times: float) -> int:
    """How many to the second, if all of these are Unix times in one unit. Otherwise 0."""
    first, last = _UNIX_S
    return next((t for t in _TICKS if all(first <= time / t < last for time in times)), 0)


def _unix_note(ticks: int) -> str:
    return f"Unix times{_TICKS[ticks]} count from the first"


def _are_day_numbers(times: Floats) -> bool:
    first, last = times.min(), times.max()
    return last - first < 366 and any(low <= first < high for low, high in _DAY_NUMBERS)


def _exact(cell: str, scale: Decimal, rounded: float) -> Decimal:
    with suppress(InvalidOperation):
        if abs(float(exact := Decimal(cell.replace(",", ".")) * scale) - rounded) <= 1e-9 * rounded:
            return exact
    return Decimal(rounded)
