"""Built-in MCS tables. The rates are the standards'; the thresholds are common choices."""

from typing import NamedTuple


class RateTable(NamedTuple):
    summary: str
    thresholds_db: tuple[float, ...]
    rates: tuple[float, ...]  # Mb/s, or bit/s/Hz if per_hz
    per_hz: bool = False


# fmt: off
_OFDM = RateTable(
    "IEEE 802.11a and g, 6 to 54 Mb/s",
    (9, 10, 12, 14, 17, 21, 25, 26),
    (6, 9, 12, 18, 24, 36, 48, 54),
)
RATE_TABLES = {
    "802.11a": _OFDM,
    "802.11g": _OFDM,
    "802.11ax": RateTable(
        "IEEE 802.11ax, 20 MHz, one stream, 8.6 to 143.4 Mb/s",
        (2, 5, 9, 11, 15, 18, 20, 25, 29, 31, 34, 36),
        (8.6, 17.2, 25.8, 34.4, 51.6, 68.8, 77.4, 86, 103.2, 114.7, 129, 143.4),
    ),
    "lte-cqi": RateTable(
        "LTE and NR CQI table 1, 0.15 to 5.55 bit/s/Hz",
        (-6.7, -4.7, -2.3, 0.2, 2.4, 4.3, 5.9, 8.1, 10.3, 11.7, 14.1, 16.3, 18.7, 21.0, 22.7),
        (0.1523, 0.2344, 0.3770, 0.6016, 0.8770, 1.1758, 1.4766, 1.9141, 2.4063, 2.7305, 3.3223,
         3.9023, 4.5234, 5.1152, 5.5547),
        per_hz=True,
    ),
}
# fmt: on
