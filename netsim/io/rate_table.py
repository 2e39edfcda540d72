"""A user's own MCS table."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from netsim.errors import InputError
from netsim.io.dialect import Dialect
from netsim.io.header import Column
from netsim.io.table import open_table
from netsim.model.curves import MCS

_THRESHOLD = Column(
    "threshold_db", ("thresholds db", "sinr db", "snr db", "min snr db", "min sinr db")
)
_RATES = (
    Column("rate_bps", ("rates bps", "rate bit/s", "bps")),
    Column("rate_kbps", ("rate kb/s", "rate kbit/s", "kbps")),
    Column("rate_mbps", ("rate mb/s", "rate mbit/s", "mbps")),
    Column("rate_bps_per_hz", ("bit/s/hz", "bps/hz", "efficiency", "spectral efficiency")),
)


def read_rate_table(path: Path, dialect: Dialect, bandwidth_hz: float) -> MCS:
    needs = [(_THRESHOLD.name, rate.name) for rate in _RATES]
    table = open_table(path, (_THRESHOLD, *_RATES), needs, dialect).whole(1000)
    units = dict(zip((rate.name for rate in _RATES), (1, 1e3, 1e6, bandwidth_hz), strict=True))
    column, *others = filter(table.has, units)
    if others:
        raise InputError(f"it has both {column} and {others[0]}. Keep one.")
    thresholds_db, rates_bps = table.numbers(_THRESHOLD.name), table.numbers(column, least=0)
    order = np.argsort(thresholds_db, kind="stable")
    return MCS(thresholds_db[order].tolist(), (rates_bps[order] * units[column]).tolist())
