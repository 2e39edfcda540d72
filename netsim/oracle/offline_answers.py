"""What the oracle finds when it knows the future."""

from dataclasses import dataclass, field

import numpy as np

from netsim.model.arrays import Floats
from netsim.model.schedule import Schedule
from netsim.oracle.answer import Status

OFFLINE_KEYS = ("status", "length_s", "lower_bound_s")  # what is stored


@dataclass(frozen=True, eq=False)
class Offline:
    """The shortest drain time of one who knows this run's fading blocks and packets in advance.

    It lies between `lower_bound_s` and `length_s`, which is infinite if no schedule was found.
    `schedule` starts at time zero, and has empty groups for idle time. A member may be in it while
    it has no bits. With flows, each epoch is a frame of pipelined traffic.

    `prices[e]` has each link's price from `edges_s[e]` to `edges_s[e + 1]`. They are the
    certificate: every bit costs at least the least price that it can still get when it arrives,
    and the best groups' Σ price × rate, added up over time, do not cover that cost any sooner.
    A result folder keeps only the status and the two lengths.
    """

    status: Status
    length_s: float
    lower_bound_s: float
    schedule: Schedule = field(default=(), repr=False)
    edges_s: Floats = field(default_factory=lambda: np.zeros(1), repr=False)
    prices: Floats = field(default_factory=lambda: np.empty((0, 0)), repr=False)

    @property
    def optimum_s(self) -> float | None:
        """The length if it is proven optimal, else None."""
        return self.length_s if self.status == "optimal" else None


@dataclass(frozen=True)
class BestRates:
    """The most that a saturated run can reach from its warm-up to its horizon, in bit/s.

    Some schedule reaches each value, and none beats its bound. The two need different schedules.
    `rates_bps` are those with the best geometric mean.
    """

    status: Status
    geometric_mean_bps: float
    geometric_mean_bound_bps: float
    sum_rate_bps: float
    sum_rate_bound_bps: float
    rates_bps: tuple[float, ...] = field(default=(), repr=False)
