"""The keys of a scenario file that choose a rate curve."""

from typing import Any, Literal

from netsim.config.network.context import Context, RateSection
from netsim.config.section import Finite, Positive, TableSection
from netsim.errors import located
from netsim.formats.rate_table import read_rate_table
from netsim.model.radio.curves import BPSK, MCS, RateCurve, Shannon, Threshold


class ShannonRate(RateSection):
    """The rate is B log2(1 + SINR / gap). This is the default model."""

    model: Literal["shannon"] = "shannon"
    gap_db: Finite = 0.0
    """How far a real code falls short of the Shannon limit."""
    stores = Shannon


class BpskRate(RateSection):
    """The rate is B min(1, 2 SINR / Q⁻¹(error rate)²), where Q is the tail of the normal
    distribution."""

    model: Literal["bpsk"]
    error_rate: Positive = 1e-6
    """The bit error rate that a link must keep to."""
    stores = BPSK


class ThresholdRate(RateSection):
    """A link has one fixed rate, as long as it reaches the threshold. Otherwise it
    [collides](../background/contention.md)."""

    model: Literal["threshold"]
    threshold_db: Finite
    """The least SINR. One that is within 1e-12 of a threshold reaches it."""
    rate_bps: Positive | None = None
    """The rate. Without it, that is B."""
    stores = Threshold


class McsRate(RateSection, TableSection):
    """The rate rises in steps, one for each modulation and coding scheme (MCS). A link has the rate
    of the highest step that its SINR reaches. Below the first it has no rate, and still interferes.
    Give `table`, `file` or the two lists."""

    model: Literal["mcs"]
    file: str | None = None
    """A [table of your own steps](data-files.md#rate-tables)."""
    table: str | None = None
    """One of the [built-in tables](../background/model.md#rate-tables-and-noise) `"802.11a"`,
    `"802.11g"`, `"802.11ax"` and `"lte-cqi"`. Their rates are those of the standards for a channel
    of width B. Their thresholds are common choices, and part of no standard."""
    thresholds_db: list[Finite] | None = None
    """The SINR that each step needs."""
    rates_bps: list[Positive] | None = None
    """The rate of each step."""
    stores = MCS
    place = "rate"
    exactly_one_of = (("table", "file", "thresholds_db"), ("table", "file", "rates_bps"))

    def build(self, context: Context) -> RateCurve:
        if self.file is not None:
            bandwidth_hz = context.radio.bandwidth_hz or 1.0
            with located(path := context.path(self.file)):
                return MCS(*read_rate_table(path, self.dialect, bandwidth_hz, context.notes))
        with located("rate"):
            if self.table is not None:
                return MCS.from_table(self.table)
            return MCS(self.thresholds_db or [], self.rates_bps or [])

    @classmethod
    def keys_of(cls, value: Any) -> dict[str, Any]:
        return {"thresholds_db": list(value.thresholds_db), "rates_bps": list(value.rates_bps)}
