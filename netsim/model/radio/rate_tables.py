"""Built-in MCS tables. The rates are the standards'; the thresholds are common choices."""

from collections.abc import Mapping
from typing import NamedTuple

from netsim.errors import InputError
from netsim.units import listed


class RateTable(NamedTuple):
    """A step's rate is its bits in a symbol times the symbols in a second.

    `symbols_per_s` has those for each width of channel in hertz, and the usual width comes first.
    If it is empty, any width will do, with one symbol a second for each hertz.
    """

    summary: str
    thresholds_db: tuple[float, ...]
    bits: tuple[float, ...]
    symbols_per_s: Mapping[float, float]
    precision_bps: float = 1.0  # to which the standard states its rates, at a width of its own

    @property
    def usual_hz(self) -> float:
        return next(iter(self.symbols_per_s), 1.0)

    def rates_bps(self, bandwidth_hz: float) -> list[float]:
        if not self.symbols_per_s:
            return [bits * bandwidth_hz for bits in self.bits]
        if bandwidth_hz not in self.symbols_per_s:
            widths = [f"{hz / 1e6:g}e6" for hz in sorted(self.symbols_per_s)]
            raise InputError(
                f"bandwidth_hz is {bandwidth_hz:.10g}, and this table's standard has no channel of "
                f"that width. Give {listed(widths, 'or')}, or list steps of your own."
            )
        units = self.symbols_per_s[bandwidth_hz] / self.precision_bps
        return [round(bits * units) * self.precision_bps for bits in self.bits]


# fmt: off
# The bits in a symbol name a modulation and code rate, which has one threshold in all Wi-Fi tables.
_WIFI_DB = {
    1 / 2: 2, 3 / 4: 4,             # BPSK
    1: 5, 3 / 2: 9,                 # QPSK
    2: 11, 3: 15,                   # 16-QAM
    4: 18, 9 / 2: 20, 5: 25,        # 64-QAM
    6: 29, 20 / 3: 31,              # 256-QAM
    15 / 2: 34, 25 / 3: 36,         # 1024-QAM
}
_A_BITS = tuple(bits for bits in _WIFI_DB if bits <= 9 / 2)
_AX_BITS = tuple(bits for bits in _WIFI_DB if bits != 3 / 4)
_A_DB, _AX_DB = (tuple(_WIFI_DB[bits] for bits in steps) for steps in (_A_BITS, _AX_BITS))

# A Wi-Fi channel carries one symbol on each data subcarrier in each period of some microseconds.
RATE_TABLES = {
    "802.11a": RateTable(
        "IEEE 802.11a, 6 to 54 Mb/s in 20 MHz; also 5 and 10 MHz",
        _A_DB, _A_BITS, {20e6: 48 / 4e-6, 10e6: 48 / 8e-6, 5e6: 48 / 16e-6},
    ),
    "802.11g": RateTable(
        "IEEE 802.11g, 6 to 54 Mb/s in 20 MHz",
        _A_DB, _A_BITS, {20e6: 48 / 4e-6},
    ),
    "802.11ax": RateTable(
        "IEEE 802.11ax, one stream, 8.6 to 143.4 Mb/s in 20 MHz; also 40, 80 and 160 MHz",
        _AX_DB, _AX_BITS,
        {20e6: 234 / 13.6e-6, 40e6: 468 / 13.6e-6, 80e6: 980 / 13.6e-6, 160e6: 1960 / 13.6e-6},
        precision_bps=0.1e6,
    ),
    "lte-cqi": RateTable(
        "LTE and NR CQI table 1, 0.15 to 5.55 bit/s/Hz",
        (-6.7, -4.7, -2.3, 0.2, 2.4, 4.3, 5.9, 8.1, 10.3, 11.7, 14.1, 16.3, 18.7, 21.0, 22.7),
        (0.1523, 0.2344, 0.3770, 0.6016, 0.8770, 1.1758, 1.4766, 1.9141, 2.4063, 2.7305, 3.3223,
         3.9023, 4.5234, 5.1152, 5.5547),
        {},
    ),
}
# fmt: on
