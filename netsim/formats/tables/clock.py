"""The times of a packet trace. Dates and Unix times count from the first packet."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal, InvalidOperation
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from netsim.errors import InputError, brief
from netsim.formats.tables.dialect import Dialect
from netsim.formats.tables.headings import Fit
from netsim.formats.tables.table import Table
from netsim.model.arrays import Bools, Floats

_UNIX_S = 5e8, 5e9  # from 1985 to 2128
_TICKS = {1: "", 10**3: " in ms", 10**6: " in µs", 10**9: " in ns"}
_DAY_S = 86_400
_DATES_NOTE = "dates and times of day count from the first packet"
# From 1990 to 2100, in the days that spreadsheets count, in those of MATLAB, and in Julian days.
_DAY_NUMBERS = ((32_874, 73_051), (726_834, 767_011), (2_447_892, 2_488_070))
_MOMENT = re.compile(
    r"(?:(?P<day>.{1,40}?),?[T _]+)?(?P<hour>\d\d?):(?P<minute>[0-5]\d)"
    r"(?::(?P<second>[0-6]\d(?:[.,]\d{1,20})?))? *(?P<half>[AP]M)? *"
    r"(?:(?P<utc>Z|UTC|GMT)?(?:(?P<sign>[-+])(?P<hours>\d\d):?(?P<minutes>\d\d)?)?"
    r"|(?P<zone>[A-Z][A-Z. ]{1,40}))",
    re.IGNORECASE,
)
_DATE_OR_CLOCK = re.compile(r"\d[:T]\d|^\d{4}[-/]\d\d[-/]|^\d\d?[./]\d\d?[./]\d{4}")
_DAY_FORMATS = (
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%Y.%m.%d",
    "%Y%m%d",
    "%d.%m.%Y",
    "%b %d, %Y",
    "%d %b %Y",
    "%a, %d %b %Y",
)


class _Moment(NamedTuple):
    """Two moments can be compared only if they agree in all but `seconds`."""

    seconds: Decimal
    zone: str  # "UTC" for any that has an offset
    unread_day: str | None  # such as 3/1/2026, which is in March or in January; empty for no date


def from_first_if_unix(time_s: Sequence[float], notes: list[str]) -> Sequence[float]:
    if not (time_s and (ticks := _unix_ticks(min(time_s), max(time_s)))):
        return time_s
    first = Decimal(repr(min(time_s)))
    notes.append(_unix_note(ticks))
    return [float((Decimal(repr(time)) - first) / ticks) for time in time_s]


def _unix_ticks(*times: float) -> int:
    """How many to the second, if all of these are Unix times in one unit. Otherwise 0."""
    first, last = _UNIX_S
    return next((t for t in _TICKS if all(first <= time / t < last for time in times)), 0)


def _unix_note(ticks: int) -> str:
    return f"Unix times{_TICKS[ticks]} count from the first packet"


class Clock:
    """Gathers the times in the parts of a table. Its first row shows which kind they are."""

    def __init__(self, first: Table, dialect: Dialect) -> None:
        self._header, self._dialect = first.header, dialect
        self._column = "time_s" if first.has("time_s") else "date"
        cell = first.texts(self._column)[0]
        self._has_dates = self._column == "date" or bool(_DATE_OR_CLOCK.search(cell))
        self._first: _Moment | None = None
        self._previous = Decimal()
        self._days: set[str] = set()
        self._stated: list[Floats] = []
        # Doubles blur a Unix time by 0.2 µs, so differences are taken before they are rounded.
        self._since_first: list[Floats] = []

    def add(self, table: Table) -> None:
        if self._has_dates:
            self._since_first.append(np.array(self._dates(table)))
            return
        self._stated.append(times := table.numbers("time_s", least=0))
        if table.has("date") and len(self._days) < 2:
            self._days.update(_day_of(cell) for cell in set(table.cells("date")) if cell)
        if _unix_ticks(self._stated[0][0]):
            unit = table.header.meanings["time_s"].unit
            scale = Decimal(unit.times) / Decimal(unit.over)
            pairs = zip(table.cells("time_s"), times.tolist(), strict=True)
            exact = [_exact(cell, scale, time) for cell, time in pairs]
            self._first = self._first or _Moment(exact[0], "UTC", None)
            self._since_first.append(np.array([float(t - self._first.seconds) for t in exact]))

    def times_s(self, kept: Bools, notes: list[str]) -> Floats:
        if self._has_dates:
            notes.append(_DATES_NOTE)
            ticks = 1
        else:
            stated = np.concatenate(self._stated)[kept]
            ticks = _unix_ticks(stated.min(), stated.max())
            if not (self._first and ticks):
                return self._plain_times(stated, notes)
            is_in_days = self._header.meanings["time_s"].unit.times == _DAY_S
            notes.append(_DATES_NOTE if is_in_days else _unix_note(ticks))
        since_first = np.concatenate(self._since_first)[kept]
        return (since_first - since_first.min()) / ticks

    def _plain_times(self, stated: Floats, notes: list[str]) -> Floats:
        """Seconds from the start of the run, unless they may be something else."""
        _, fit, unit = self._header.meanings["time_s"]
        first, last, heading = stated.min(), stated.max(), self._header.heading("time_s")
        if unit.times == _DAY_S and _are_day_numbers(stated / _DAY_S):
            notes.append(_DATES_NOTE)
            return stated - first
        runs_on = last >= _DAY_S and (np.diff(stated) >= 0).all()
        if len(self._days) > 1 and not runs_on:
            raise InputError(
                f"it has several dates, and {brief(heading)} may start again on each. Write times "
                "as 2026-03-01 10:00:00; or if they run on from day to day, set "
                f'{self._dialect.key("columns")} = {{ date = "" }}.'
            )
        if fit == Fit.MAPPED:
            return stated
        found = f"its times run from {first:.15g} to {last:.15g}"
        as_seconds = f'{self._dialect.key("columns")} = {{ time_s = "{heading}" }} for seconds'
        if not unit.name and (stated % 1).any() and _are_day_numbers(stated):
            raise InputError(
                f"{found}, which may be dates as a spreadsheet counts them. Write them as "
                f'2026-03-01 10:00:00; or set {as_seconds}, or {{ time_days = "{heading}" }}.'
            )
        day_numbers = np.array([float(day) for day in self._days if day.isdecimal()])
        if not unit.name and last < 1 and len(day_numbers) and _are_day_numbers(day_numbers):
            raise InputError(
                f"{found}, which may be parts of a day as a spreadsheet counts them. Write them "
                f'as 10:00:00; or set {as_seconds}, or {{ time_days = "{heading}" }}.'
            )
        if np.diff(np.sort(stated), prepend=0).max() >= _UNIX_S[0]:
            raise InputError(
                f"{found}, so some may be Unix times or dates. Write all in one usual way, or set "
                f"{as_seconds}."
            )
        return stated

    def _dates(self, table: Table) -> list[float]:
        cells = table.texts(self._column)
        if table.has("time_s", "date") and re.match(r"\d\d?:", cells[0]):
            cells = list(map(" ".join, zip(table.texts("date"), cells, strict=True)))
        times = []
        for index, cell in enumerate(cells):
            try:
                times.append(float(self._seconds_since_first(cell)))
            except InputError as error:
                raise table.error(index, self._column, f"{brief(cell)} {error}") from None
        return times

    def _seconds_since_first(self, cell: str) -> Decimal:
        moment = _moment(cell)
        self._first = first = self._first or moment
        if moment.zone != first.zone:
            raise InputError("differs from the first time in its zone. Give every time an offset.")
        if moment.unread_day != first.unread_day:
            raise InputError("has a date in an unclear form. Write all as 2026-03-01 10:00:00.")
        if moment.unread_day == "" and self._previous - moment.seconds > _DAY_S / 2:
            raise InputError("seems to be on the next day. Write dates, as in 2026-03-01 10:00:00.")
        self._previous = moment.seconds
        return moment.seconds - first.seconds


def _are_day_numbers(times: Floats) -> bool:
    first, last = times.min(), times.max()
    return last - first < 366 and any(low <= first < high for low, high in _DAY_NUMBERS)


def _day_of(cell: str) -> str:
    return re.sub(r"[T ]+\d\d?:\d\d.*", "", cell)


def _exact(cell: str, scale: Decimal, rounded: float) -> Decimal:
    with suppress(InvalidOperation):
        if abs(float(exact := Decimal(cell.replace(",", ".")) * scale) - rounded) <= 1e-9 * rounded:
            return exact
    return Decimal(rounded)


def _moment(cell: str) -> _Moment:
    found = _MOMENT.fullmatch(cell)
    if not (found and (found["day"] or found["second"])):  # 10:30 may be minutes and seconds
        return _whole_day_or_compact(cell)
    hour = int(found["hour"])
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"].upper() == "PM")
    offset = 60 * int(found["hours"] or 0) + int(found["minutes"] or 0)
    minutes = 60 * hour + int(found["minute"]) + (offset if found["sign"] == "-" else -offset)
    day = _day(found["day"] or "")
    seconds = (
        _DAY_S * (day or 0) + 60 * minutes + Decimal((found["second"] or "0").replace(",", "."))
    )
    zone = "UTC" if found["utc"] or found["sign"] else found["zone"] or ""
    return _Moment(seconds, zone, None if day else found["day"] or "")


def _whole_day_or_compact(cell: str) -> _Moment:
    try:
        moment = datetime.fromisoformat(cell)
    except ValueError:
        raise InputError("is not a time. Give seconds, or write 2026-03-01 10:00:00.") from None
    return _moment(moment.isoformat(timespec="microseconds")[:32])


@lru_cache(64)
def _day(text: str) -> int | None:
    for form in _DAY_FORMATS:
        with suppress(ValueError):
            return date.toordinal(datetime.strptime(text, form))
    return None
