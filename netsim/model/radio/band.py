"""A channel's width, and the rates and the noise that follow from it."""

import math
from typing import TypeVar

from netsim.errors import InputError
from netsim.model.arrays import finite_number
from netsim.model.radio.curves import MCS
from netsim.model.radio.rate_tables import RATE_TABLES

Rate = TypeVar("Rate")

_LEAST_NOISE_DBM = -100.0
_NOISE_DBM_PER_HZ = -167.0  # thermal noise, and a noise figure of 7 dB


def in_band(rate: Rate, bandwidth_hz: float | None) -> tuple[Rate | MCS, float]:
    """The curve for this width, and the width. With none given, that is a table's own, or 1 Hz."""
    if bandwidth_hz is not None:
        bandwidth_hz = finite_number(bandwidth_hz, "bandwidth_hz", positive=True)
    if not (isinstance(rate, MCS) and rate.table):
        return rate, bandwidth_hz or 1.0
    if bandwidth_hz and rate.bandwidth_hz and bandwidth_hz != rate.bandwidth_hz:
        raise InputError(
            f"bandwidth_hz is {bandwidth_hz:g}, but the steps of {rate.table} were taken for "
            f"{rate.bandwidth_hz:g} Hz. Give the width only once."
        )
    bandwidth_hz = bandwidth_hz or rate.bandwidth_hz or RATE_TABLES[rate.table].usual_hz
    return rate.from_table(rate.table, bandwidth_hz), bandwidth_hz


def noise_over(bandwidth_hz: float, dbm_per_hz: float | None = None) -> float:
    """The noise in dBm that a density gives; or, with none, the default noise."""
    if dbm_per_hz is None:
        return max(_LEAST_NOISE_DBM, noise_over(bandwidth_hz, _NOISE_DBM_PER_HZ))
    return dbm_per_hz + 10 * math.log10(bandwidth_hz)
