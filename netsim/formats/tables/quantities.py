"""The units that a heading may give, as in `Size (kB)` or `z_cm`."""

import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from netsim.model.arrays import Floats
from netsim.model.network.attributes import DATA_UNIT, bits_in, bps_in, symbol_in


class Unit(NamedTuple):
    """`name` is empty for netsim's own unit. A unit `is_unclear` if it has two meanings."""

    name: str = ""
    times: float = 1
    over: float = 1  # 7 / 100 is 0.07, and 7 * 0.01 is not
    plus: float = 0
    is_linear: bool = False  # where netsim's own unit is logarithmic
    is_unclear: bool = False

    def converted(self, values: Floats) -> Floats:
        with np.errstate(all="ignore"):
            scaled = values * self.times / self.over
            return (10 * np.log10(scaled) if self.is_linear else scaled) + self.plus


OWN = Unit()
Quantity = Callable[[str], Unit | None]  # from the end of a heading to the unit that it gives

_AMOUNT = re.compile(DATA_UNIT + r"(?:(?<!b)s)?", re.IGNORECASE)


def _among(units: Mapping[str, Unit]) -> Quantity:
    by_symbol = {symbol: unit for symbols, unit in units.items() for symbol in symbols.split()}
    return lambda text: by_symbol.get(symbol_in(text).lower())


def _data_unit(bits: int, per: str = "") -> Unit:
    return Unit(f"units of {bits:,} bit{per or 's'}", bits) if bits > 1 else OWN


def amount(text: str) -> Unit | None:
    found = _AMOUNT.fullmatch(symbol_in(text))
    if not found or (len(found[0]) == 1 and not text.endswith((")", "]"))):  # "Site B" has none
        return None
    prefix, base = found["prefix"], found["base"]
    if base == "b" and prefix.islower() and len(prefix) == 1:
        return Unit(found[0], is_unclear=True)
    return _data_unit(bits_in(prefix, base.lower() != "bit" and (base != "b" or len(prefix) == 2)))


def rate(text: str) -> Unit | None:
    bps = bps_in(text)
    return _data_unit(bps, "/s") if bps else None


length = _among(
    {
        "m metre metres meter meters": OWN,
        "mm": Unit("mm", over=1000),
        "cm": Unit("cm", over=100),
        "dm": Unit("dm", over=10),
        "km": Unit("km", 1000),
        "ft feet": Unit("feet", 3048, 10_000),
        "mi miles": Unit("miles", 1_609_344, 1000),
    }
)
time = _among(
    {
        "s sec secs second seconds": OWN,
        "ms msec millis milliseconds": Unit("ms", over=1e3),
        "us μs usec micros microseconds": Unit("µs", over=1e6),
        "ns nsec nanos nanoseconds": Unit("ns", over=1e9),
        "min minutes": Unit("minutes", 60),
        "h hours": Unit("hours", 3600),
        "d days": Unit("days", 86_400),
    }
)
power = _among(
    {
        "dbm dbmw": OWN,
        "dbw": Unit("dBW", plus=30),
        "w watt watts": Unit("W", 1000, is_linear=True),
        "mw milliwatt milliwatts": Unit("mW", is_linear=True),
        "uw μw": Unit("µW", over=1000, is_linear=True),
    }
)
angle = _among({"deg degrees °": OWN, "rad radians": Unit("radians", 180, np.pi)})
share = _among({"% percent pct": Unit("percent", over=100)})
