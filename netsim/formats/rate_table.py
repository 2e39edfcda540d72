"""A user's own MCS table."""

from pathlib import Path

import numpy as np

from netsim.errors import InputError
from netsim.formats.tables import quantities
from netsim.formats.tables.headings import Column
from netsim.formats.tables.numbers import looks_numeric
from netsim.formats.tables.table import open_table
from netsim.formats.text import Dialect

_THRESHOLDS = ("threshold", "thresholds", "sinr", "snr", "min snr", "min sinr")
_COLUMNS = (
    Column("threshold_db", tuple(f"{stem} db" for stem in _THRESHOLDS)),
    Column("rate_bps", (), quantities.rate, with_unit=("", "rate", "rates")),
    Column("rate_bps_per_hz", ("bit/s/hz", "bps/hz", "efficiency", "spectral efficiency")),
)


def read_rate_table(
    path: Path, dialect: Dialect, bandwidth_hz: float, notes: list[str]
) -> tuple[list[float], list[float]]:
    """The rising thresholds in dB, and the rates in bit/s."""
    units = {"rate_bps": 1, "rate_bps_per_hz": bandwidth_hz}
    file = open_table(path, _COLUMNS, [("threshold_db", name) for name in units], dialect)
    table = file.whole(1000)
    column, *others = filter(table.has, units)
    if others:
        first, second = map(table.header.heading, units)
        raise InputError(f"it has both {first} and {second}. Keep one.")
    # A standard's table may start with a step for "out of range", which needs no threshold.
    is_step = table.numbers(column, least=0) > 0
    if not is_step.any():
        raise InputError("it has no step with a rate above 0. Add a row for each.")
    steps, silent = table.only(is_step), table.only(~is_step)
    thresholds_db, rates_bps = steps.numbers("threshold_db"), steps.numbers(column)
    silent = silent.only(map(looks_numeric, silent.cells("threshold_db")))
    if (is_late := silent.numbers("threshold_db") > thresholds_db.min()).any():
        problem = "only the lowest steps may have no rate. Remove the row."
        raise silent.error(int(is_late.argmax()), column, problem)
    notes.extend(file.notes())
    order = np.argsort(thresholds_db, kind="stable")
    return thresholds_db[order].tolist(), (rates_bps[order] * units[column]).tolist()
