"""Rate curves: a member's rate in bit/s as a non-decreasing function of its linear SINR."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from statistics import NormalDist
from typing import Any, ClassVar

import numpy as np

from netsim.errors import InputError, PluginError, brief, suggest
from netsim.model.arrays import Floats, as_floats, finite_number, from_db, frozen
from netsim.model.radio.rate_tables import RATE_TABLES

# An SINR exactly on a threshold must reach it, whatever order its interference was summed in.
THRESHOLD_TOLERANCE = 1e-12
_LEAST_NOISE_DBM = -100.0
_NOISE_DBM_PER_HZ = -167.0  # thermal noise, and a noise figure of 7 dB


def _decibels(value: object, what: str) -> float:
    decibels = finite_number(value, what)
    if abs(decibels) > 300:
        raise InputError(f"{what} is {decibels:g} dB. Give decibels, between -300 and 300.")
    return decibels


class RateCurve(ABC):
    """A curve need give only `rates`. The other answers have defaults that claim nothing."""

    is_continuous: ClassVar[bool] = False
    has_one_rate: ClassVar[bool] = False

    @abstractmethod
    def rates(self, sinr: Floats, bandwidth_hz: float) -> Floats:
        """The rates of one group's members, given their SINRs."""

    def local_rates(self, sinr: Floats, bandwidth_hz: float) -> Floats:
        """The same, where a member that fails costs the others nothing more."""
        return self.rates(sinr, bandwidth_hz)

    @property
    def rate_model(self) -> str:
        return f"{type(self).__name__} rates"

    @property
    def is_built_in(self) -> bool:
        """Do the compiled searches know it? A subclass may have changed the rates."""
        return type(self) in (Shannon, BPSK, Threshold, MCS)

    @property
    def least_sinr_db(self) -> float:
        """Below this there is no rate."""
        return -math.inf

    @cached_property
    def least_sinr(self) -> float:
        return float(from_db(self.least_sinr_db)) * (1 - THRESHOLD_TOLERANCE)

    def least_sinr_for(self, rate_bps: float, bandwidth_hz: float = 1.0) -> float:
        """The least SINR from 1e-30 to 1e30 that gives this rate, by bisection."""
        low, high = 1e-30, 1e30
        for _ in range(80):
            middle = math.sqrt(low * high)
            reaches = self.rates(np.array([middle]), bandwidth_hz)[0] >= rate_bps
            low, high = (low, middle) if reaches else (middle, high)
        return high

    def in_band(self, bandwidth_hz: float | None) -> tuple[RateCurve, float]:
        """The curve for a channel of this width, and the width, which is 1 Hz if none is given."""
        if bandwidth_hz is None:
            return self, 1.0
        return self, finite_number(bandwidth_hz, "bandwidth_hz", positive=True)

    def cheapest_sinrs(self, circuit_snrs: Floats) -> Floats:
        """[try, sender]: SINRs among which a bit costs least energy. Only a range needs them.

        `circuit_snrs` are the SNRs that senders would have if they radiated what their circuits
        draw.
        """
        raise NotImplementedError


@dataclass(frozen=True)
class Shannon(RateCurve):
    """The rate curve of Shannon's capacity, which is the default.

    With the network's bandwidth B, a link's rate in bit/s is::

        rate = B log2(1 + SINR / gap),   where gap = 10^(gap_db / 10)

    Args:
        gap_db: How much more SINR the radio needs than an ideal code would.

    Example:
        >>> import netsim
        >>> radio = {"rows": "tx", "unit": "linear", "power_dbm": 0, "noise_dbm": 0}
        >>> network = netsim.Network.from_gains([[70]], rate=netsim.Shannon(gap_db=10), **radio)
        >>> network.rates_alone.round(6).tolist()  # log2(1 + 70 / 10)
        [3.0]
    """

    gap_db: float = 0.0
    is_continuous = True

    def __post_init__(self) -> None:
        _decibels(self.gap_db, "gap_db")

    @cached_property
    def sinr_scale(self) -> float:
        return float(from_db(-self.gap_db))

    def rates(self, sinr: Floats, bandwidth_hz: float) -> Floats:
        return np.log1p(sinr * self.sinr_scale) * (bandwidth_hz / math.log(2))

    def cheapest_sinrs(self, circuit_snrs: Floats) -> Floats:
        """Where (circuits + power) / log(1 + SINR) has no slope."""
        from scipy.special import lambertw  # slow to import

        at = (self.sinr_scale * circuit_snrs - 1) / np.e
        logs = 1 + np.nan_to_num(lambertw(at).real, nan=-1.0)
        return np.expm1(logs)[None] / self.sinr_scale


@dataclass(frozen=True)
class BPSK(RateCurve):
    """The rate curve of binary phase-shift keying at a fixed bit error rate.

    A link slows down until each bit has enough energy, and never sends more than 1 bit/s for each
    hertz. With the network's bandwidth B and the Gaussian tail function Q, its rate in bit/s is::

        rate = B min(1, 2 SINR / Q⁻¹(error_rate)²)

    Args:
        error_rate: The probability of a bit error, between 0 and 0.5.

    Example:
        >>> import netsim
        >>> radio = {"rows": "tx", "unit": "linear", "power_dbm": 0, "noise_dbm": 0}
        >>> network = netsim.Network.from_gains([[5, 0], [0, 50]], rate=netsim.BPSK(), **radio)
        >>> network.rates_alone.round(3).tolist()  # 2 × 5 / 4.753², and the limit
        [0.443, 1.0]
    """

    error_rate: float = 1e-6
    is_continuous = True

    def __post_init__(self) -> None:
        if not 0 < finite_number(self.error_rate, "error_rate") < 0.5:
            raise InputError(f"error_rate is {self.error_rate:g}. Give one between 0 and 0.5.")

    @cached_property
    def sinr_scale(self) -> float:
        return 2 / NormalDist().inv_cdf(self.error_rate) ** 2

    def rates(self, sinr: Floats, bandwidth_hz: float) -> Floats:
        return np.minimum(sinr * self.sinr_scale, 1.0) * bandwidth_hz

    def cheapest_sinrs(self, circuit_snrs: Floats) -> Floats:
        return np.array([[0.0], [1 / self.sinr_scale]])


@dataclass(frozen=True)
class Threshold(RateCurve):
    """A rate curve with one fixed rate, for which a link needs a least SINR.

    A member that misses the threshold gets nothing, and still interferes. In a `Scenario` with
    `collisions="group"`, the whole group then gets nothing, on every channel. An SINR that
    falls short by less than one part in 10¹² counts as reaching it.

    Args:
        threshold_db: The least SINR.
        rate_bps: The rate of each member. `None` means 1 bit/s for each hertz of bandwidth.

    Example:
        Together, the first link has an SINR of 100 / 21, which is below 10 dB.

        >>> import netsim
        >>> radio = {"rows": "tx", "unit": "linear", "power_dbm": 0, "noise_dbm": 0}
        >>> curve = netsim.Threshold(10, rate_bps=5)
        >>> network = netsim.Network.from_gains([[100, 1], [20, 100]], rate=curve, **radio)
        >>> network.rates([0]).tolist(), network.rates([0, 1]).tolist()
        ([5.0, 0.0], [0.0, 5.0])
    """

    threshold_db: float
    rate_bps: float | None = None
    has_one_rate = True

    def __post_init__(self) -> None:
        _decibels(self.threshold_db, "threshold_db")
        if self.rate_bps is not None:
            finite_number(self.rate_bps, "rate_bps", positive=True)

    @property
    def least_sinr_db(self) -> float:
        return self.threshold_db

    def cheapest_sinrs(self, circuit_snrs: Floats) -> Floats:
        return np.array([[self.least_sinr]])

    def rates(self, sinr: Floats, bandwidth_hz: float) -> Floats:
        passes = (sinr >= self.least_sinr).all()
        return np.full(sinr.shape, float(self.rate_bps or bandwidth_hz) if passes else 0.0)

    def local_rates(self, sinr: Floats, bandwidth_hz: float) -> Floats:
        rates, passes = np.zeros(sinr.shape), sinr >= self.least_sinr
        rates[passes] = self.rates(sinr[passes], bandwidth_hz)
        return rates


@dataclass(frozen=True)
class MCS(RateCurve):
    """A rate curve in steps, for a radio with several modulation and coding schemes.

    A link sends at the rate of the highest step whose threshold its SINR reaches. Below the first
    step its rate is zero, but it still interferes, and the other members keep their rates. An
    SINR that falls short by less than one part in 10¹² counts as reaching a threshold.

    Args:
        thresholds_db: The least SINR of each step. They must rise.
        rates_bps: The rate of each step. They must be above zero, and never fall.

    Attributes:
        table: The name of the built-in table that the steps are from, or `None`.
        bandwidth_hz: The width of channel for which that table was asked, or `None`.

    Example:
        >>> import netsim
        >>> radio = {"rows": "tx", "unit": "db", "power_dbm": 0, "noise_dbm": 0}
        >>> curve = netsim.MCS([5, 10, 20], [100, 200, 400])
        >>> netsim.Network.from_gains([[12]], rate=curve, **radio).rates_alone.tolist()
        [200.0]
    """

    thresholds_db: Sequence[float]
    rates_bps: Sequence[float]
    table: str | None = field(default=None, init=False, repr=False, compare=False)
    bandwidth_hz: float | None = field(default=None, init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        thresholds = as_floats(self.thresholds_db, "thresholds_db")
        rates = as_floats(self.rates_bps, "rates_bps")
        if thresholds.ndim != 1 or thresholds.shape != rates.shape or not rates.size:
            raise InputError(
                f"thresholds_db has {thresholds.size} values and rates_bps has {rates.size}. "
                "Give two lists, with one rate for each threshold."
            )
        for threshold, rate in zip(thresholds.tolist(), rates.tolist(), strict=True):
            _decibels(threshold, "each of thresholds_db")
            finite_number(rate, "each of rates_bps", positive=True)
        out_of_order = (np.diff(thresholds) <= 0) | (np.diff(rates) < 0)
        if out_of_order.any():
            step = int(out_of_order.argmax()) + 1
            raise InputError(
                f"step {step + 1} ({thresholds[step]:g} dB, {rates[step]:g} bit/s) is not above "
                "the one before. List the steps upwards: thresholds rise, and rates never fall."
            )
        object.__setattr__(self, "thresholds_db", tuple(thresholds.tolist()))
        object.__setattr__(self, "rates_bps", tuple(rates.tolist()))

    @classmethod
    def from_table(cls, name: str, bandwidth_hz: float | None = None) -> MCS:
        """Take the steps from a built-in table.

        The rates are those of the standards. The thresholds are common choices, and are part of
        no standard. A modulation and code rate has the same threshold in every Wi-Fi table.

        - "802.11a" and "802.11g" have 8 steps, from 6 to 54 Mbit/s in 20 MHz. "802.11a" also has
          channels of 10 and 5 MHz, with a half and a quarter of those rates.
        - "802.11ax" has 12 steps for one stream, from 8.6 to 143.4 Mbit/s in 20 MHz. It also has
          channels of 40, 80 and 160 MHz, which reach 286.8, 600.5 and 1,201 Mbit/s.
        - "lte-cqi" has 15 steps, from 0.15 to 5.55 bit/s for each hertz, at any width.

        Args:
            name: The name of the table.
            bandwidth_hz: The width of a channel. A network that is given the curve takes this
                width too. With `None`, the steps follow the network's width. If that is not given
                either, both have 20 MHz for Wi-Fi, and 1 Hz for "lte-cqi".

        Returns:
            An `MCS` curve.

        Raises:
            InputError: If the standard has no channel of that width.

        Example:
            >>> import netsim
            >>> curve = netsim.MCS.from_table("802.11a")
            >>> curve.thresholds_db[-1], curve.rates_bps[-1]
            (20.0, 54000000.0)
            >>> curve = netsim.MCS.from_table("802.11ax")
            >>> netsim.Network.random(3, rate=curve, bandwidth_hz=80e6).rate.rates_bps[-1]
            600500000.0
        """
        if name not in RATE_TABLES:
            raise InputError(f"there is no rate table {name!r}. {suggest(name, RATE_TABLES)}")
        if bandwidth_hz is not None:
            bandwidth_hz = finite_number(bandwidth_hz, "bandwidth_hz", positive=True)
        table = RATE_TABLES[name]
        curve = cls(table.thresholds_db, table.rates_bps(bandwidth_hz or table.usual_hz))
        vars(curve).update(table=name, bandwidth_hz=bandwidth_hz)
        return curve

    def in_band(self, bandwidth_hz: float | None) -> tuple[RateCurve, float]:
        """A table's steps follow the width, and it has a usual one."""
        if not self.table:
            return super().in_band(bandwidth_hz)
        if bandwidth_hz is None:
            bandwidth_hz = self.bandwidth_hz or RATE_TABLES[self.table].usual_hz
        _, bandwidth_hz = super().in_band(bandwidth_hz)
        if self.bandwidth_hz not in (None, bandwidth_hz):
            raise InputError(
                f"bandwidth_hz is {bandwidth_hz:g}, but the steps of {self.table} were taken for "
                f"{self.bandwidth_hz:g} Hz. Give the width only once."
            )
        return self.from_table(self.table, bandwidth_hz), bandwidth_hz

    @property
    def least_sinr_db(self) -> float:
        return self.thresholds_db[0]

    def cheapest_sinrs(self, circuit_snrs: Floats) -> Floats:
        return self.least_sinrs[:, None]

    @cached_property
    def least_sinrs(self) -> Floats:
        return frozen(from_db(self.thresholds_db) * (1 - THRESHOLD_TOLERANCE))

    def rates(self, sinr: Floats, bandwidth_hz: float) -> Floats:
        return np.array([0.0, *self.rates_bps])[self.least_sinrs.searchsorted(sinr, side="right")]


@dataclass(frozen=True)
class CustomCurve(RateCurve):
    """A user's function from one linear SINR to a rate in bit/s."""

    function: Callable[[Any], Any]
    rate_model = "custom rate curve"

    def rates(self, sinr: Floats, bandwidth_hz: float) -> Floats:
        try:
            answers = [self.function(value) for value in sinr]
        except Exception as error:
            raise PluginError(f"the rate curve failed at SINR {brief(sinr.tolist())}") from error
        return checked_rates(answers, len(sinr), f"the rate curve at SINR {brief(sinr.tolist())}")


def as_curve(rate: RateCurve | Callable[[float], float] | None) -> RateCurve:
    if rate is None:
        return Shannon()
    if callable(rate) and not isinstance(rate, type):
        return CustomCurve(rate)
    if not isinstance(rate, RateCurve):
        raise InputError(
            f"rate is {brief(rate)}. Give a curve, such as Shannon(), or a function of SINR."
        )
    return rate


def noise_over(bandwidth_hz: float, dbm_per_hz: float | None = None) -> float:
    """The noise in dBm that a density gives; or, with none, the default noise."""
    if dbm_per_hz is None:
        return max(_LEAST_NOISE_DBM, noise_over(bandwidth_hz, _NOISE_DBM_PER_HZ))
    return dbm_per_hz + 10 * math.log10(bandwidth_hz)


def checked_rates(answer: Any, members: int, source: str) -> Floats:
    """What a user's function gave, if it is one valid rate for each member."""
    rates = as_floats(answer, f"the answer of {source}")
    if rates.shape != (members,) or not (np.isfinite(rates) & (rates >= 0)).all():
        raise InputError(
            f"{source} gave {brief(answer)}. "
            f"Return one finite rate, zero or more, for each of the {members} members."
        )
    return rates
