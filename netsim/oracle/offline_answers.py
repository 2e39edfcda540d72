"""What the oracle finds about a scenario that varies over time."""

from dataclasses import asdict, astuple, dataclass, field
from typing import Any, NamedTuple

import numpy as np

from netsim.model.arrays import Floats
from netsim.model.schedule import Schedule
from netsim.oracle.answer import Status, stored_bound, stored_status
from netsim.outcome.documents import Document, not_negative


@dataclass(frozen=True, eq=False)
class Offline:
    """The offline optimum: how soon the queues could be empty, if the future were known.

    It is the `offline` of a `Solution`, and knows every fading block and every packet that the
    scenario's seed gives. No scheduler beats it, and a real one may be unable to reach it. With
    slots, dead time or dropped packets it is only a bound. A result folder keeps just the status
    and the two lengths.

    Attributes:
        status: "optimal", or why the search stopped before a proof, as for a `Solution`.
        length_s: When the best schedule that was found ends. It is infinite if none was found.
        lower_bound_s: No schedule ends sooner than this.
        optimum_s: The length if it is proven optimal, and otherwise `None`.
        schedule: A tuple of `Interval` from time zero, with empty groups for idle time. A link
            may be in a group while it has no bits. With flows, the order of hops within an epoch
            is ignored.
        edges_s: The times at which the epochs begin and end, with shape (epochs + 1,). An epoch
            is a stretch of time in which the channel stays the same and nothing arrives.
        prices: Each link's price in each epoch, with shape (epochs, links). They are the proof
            of the lower bound. Before the first edge, all prices are zero.

    Example:
        Two links send at 1 bit/s, and must take turns. Their 3 bits need only 3 s, but the last
        two bits arrive at 5 s.

        >>> import netsim
        >>> network = netsim.Network.from_conflicts([(0, 1)], links=2)
        >>> packets = netsim.PacketTrace(time_s=[0, 5], link=[0, 1], bits=[1, 2])
        >>> best = netsim.solve(netsim.Scenario(network, arrivals=packets))
        >>> round(best.length_s, 6), round(best.offline.optimum_s, 6)
        (3.0, 7.0)
    """

    status: Status
    length_s: float
    lower_bound_s: float
    schedule: Schedule = field(default=(), repr=False)
    edges_s: Floats = field(default_factory=lambda: np.zeros(1), repr=False)
    prices: Floats = field(default_factory=lambda: np.empty((0, 0)), repr=False)

    @property
    def optimum_s(self) -> float | None:
        return self.length_s if self.status == "optimal" else None

    def as_keys(self) -> Document:
        return {key: getattr(self, key) for key in ("status", "length_s", "lower_bound_s")}

    @staticmethod
    def from_keys(stored: Document) -> "Offline":
        lengths_s = stored_bound(stored["length_s"]), not_negative(stored["lower_bound_s"])
        return Offline(stored_status(stored), *lengths_s)


class FadedLoad(NamedTuple):
    """The load on a channel that changes lies from `lower_bound` to `value`.

    If the status is "sampled", that is for a sample, and `ci95` says how well `value` is known.
    """

    status: Status
    value: float
    lower_bound: float
    ci95: float = 0.0

    def scaled(self, factor: float) -> "FadedLoad":
        return FadedLoad(self.status, *(x * factor for x in self[1:]))

    @staticmethod
    def from_keys(stored: Document) -> "FadedLoad":
        values = (stored_bound(stored[key]) for key in FadedLoad._fields[1:])
        return FadedLoad(stored_status(stored), *values)


@dataclass(frozen=True)
class BestRates:
    """The best rates under saturated traffic, where every link or flow always has bits.

    It is the `best_rates` of a `Solution`. Some schedule reaches each of the two values, though
    one schedule may be unable to reach both. Without fading they are the values of `share`. With
    fading they are for the very blocks that a run meets between its warm-up and its horizon.

    They allow for guards, but let the group change at any moment, with no dead time. With flows
    they also ignore the order of hops, and a run may exceed them by the bits that its relays hold
    when the warm-up ends.

    Attributes:
        status: "optimal" if both values are proven, or else why the search stopped, as for a
            `Solution`.
        geometric_mean_bps: The greatest geometric mean of the rates that was found.
        geometric_mean_bound_bps: No schedule has a greater geometric mean than this.
        sum_rate_bps: The greatest sum of the rates that was found.
        sum_rate_bound_bps: No schedule has a greater sum than this.
        rates_bps: The rates that give `geometric_mean_bps`, one for each link or flow.

    Example:
        In a chain of three links, the sum is greatest if the middle one never sends.

        >>> import netsim
        >>> chain = netsim.Network.from_conflicts([(0, 1), (1, 2)], links=3)
        >>> scenario = netsim.Scenario(chain, arrivals=netsim.Saturated(), horizon_s=100)
        >>> best = netsim.solve(scenario).best_rates
        >>> round(best.sum_rate_bps, 3), [round(rate, 3) for rate in best.rates_bps]
        (2.0, [0.667, 0.333, 0.667])
    """

    status: Status
    geometric_mean_bps: float
    geometric_mean_bound_bps: float
    sum_rate_bps: float
    sum_rate_bound_bps: float
    rates_bps: tuple[float, ...] = field(default=(), repr=False)

    def scaled(self, factor: float) -> "BestRates":
        status, *values, rates_bps = astuple(self)
        scaled: Any = [*(x * factor for x in values), tuple(x * factor for x in rates_bps)]
        return BestRates(status, *scaled)

    def as_keys(self) -> Document:
        return asdict(self) | {"rates_bps": list(self.rates_bps)}

    @staticmethod
    def from_keys(stored: Document, count: int) -> "BestRates":
        """With this many rates."""
        values = {k: stored_bound(x) for k, x in stored.items() if k not in ("status", "rates_bps")}
        rates_bps = tuple(np.array(stored["rates_bps"], float).reshape(count).tolist())
        return BestRates(stored_status(stored), **values, rates_bps=rates_bps)
