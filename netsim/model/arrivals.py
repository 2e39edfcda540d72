"""Traffic that arrives over time."""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from netsim.errors import InputError
from netsim.model.arrays import Floats, as_floats, finite_number, frozen, per_link
from netsim.model.labels import noun_for
from netsim.model.packet_sizes import checked_sizes, draw_sizes, mean_bits
from netsim.model.streams import draws

Packets = Iterator[tuple[float, float]]


class Arrivals(ABC):
    kind: ClassVar[str]

    @abstractmethod
    def checked(self, names: Sequence[str]) -> Self:
        """A copy for these links, holding read-only arrays. The other methods need one."""

    @abstractmethod
    def packets(self, link: int, rng: np.random.Generator) -> Packets:
        """(time, bits) for each of one link's packets, in order."""


@dataclass(frozen=True, eq=False)
class SteadyArrivals(Arrivals):
    """The mean rate and the packet size are each one number, or one for each link or flow.

    For random sizes, `packet_bits` is {"exponential": mean} or {"uniform": [least, most]}.
    """

    rate_bps: Any
    packet_bits: Any

    def checked(self, names: Sequence[str]) -> Self:
        sizes = checked_sizes(self.packet_bits, names)
        return replace(self, rate_bps=per_link(self.rate_bps, names, "rate_bps"), packet_bits=sizes)

    @property
    def packets_per_s(self) -> Floats:
        return self.rate_bps / mean_bits(self.packet_bits)

    def packets(self, link: int, rng: np.random.Generator) -> Packets:
        if not (rate := float(self.rate_bps[link])):
            return iter(())
        gap_s = np.broadcast_to(mean_bits(self.packet_bits), len(self.rate_bps)).item(link) / rate
        # Sizes have a stream of their own, so that they move no packet's time.
        sizes = draw_sizes(self.packet_bits, link, rng.spawn(1)[0])
        return zip(self._times(gap_s, rng), sizes, strict=False)

    @abstractmethod
    def _times(self, gap_s: float, rng: np.random.Generator) -> Iterator[float]:
        """Arrival times that are `gap_s` apart on average."""


@dataclass(frozen=True, eq=False)
class Poisson(SteadyArrivals):
    """Packets with independent, exponential gaps."""

    kind = "poisson"

    def _times(self, gap_s: float, rng: np.random.Generator) -> Iterator[float]:
        return itertools.accumulate(draws(rng.exponential, gap_s))


@dataclass(frozen=True, eq=False)
class Periodic(SteadyArrivals):
    """A packet at time zero, and then one every (mean) packet_bits / rate_bps."""

    kind = "periodic"

    def _times(self, gap_s: float, rng: np.random.Generator) -> Iterator[float]:
        return (number * gap_s for number in itertools.count())


@dataclass(frozen=True, eq=False)
class OnOff(SteadyArrivals):
    """Poisson bursts, in exponential periods of these means. `rate_bps` is the mean over both."""

    on_s: float
    off_s: float
    kind = "on-off"

    def __post_init__(self) -> None:
        finite_number(self.on_s, "on_s", positive=True)
        finite_number(self.off_s, "off_s", positive=True)

    def _times(self, gap_s: float, rng: np.random.Generator) -> Iterator[float]:
        duty = self.on_s / (self.on_s + self.off_s)
        time_s = 0.0 if rng.random() < duty else rng.exponential(self.off_s)
        # Off periods fall at random into the on time between two packets.
        for on_time_s in draws(rng.exponential, gap_s * duty):
            pauses = rng.poisson(min(on_time_s / self.on_s, 1e18))
            time_s += on_time_s + (rng.gamma(pauses, self.off_s) if pauses else 0.0)
            yield time_s


@dataclass(frozen=True, eq=False)
class Saturated(Arrivals):
    """Every link, or flow, always has bits: whatever leaves its queue is made up at once.

    They are no packets, and so have no delays. The scenario needs a horizon.

    >>> import netsim
    >>> rivals = netsim.Network.from_conflicts([(0, 1)], links=2)
    >>> scenario = netsim.Scenario(rivals, arrivals=Saturated(), horizon_s=100)
    >>> netsim.simulate(scenario, "proportional-fair").queues.throughput_bps.round(3).tolist()
    [0.5, 0.5]
    """

    kind = "saturated"

    def checked(self, names: Sequence[str]) -> Self:
        return self

    def packets(self, link: int, rng: np.random.Generator) -> Packets:
        return iter(())


@dataclass(frozen=True, eq=False)
class PacketTrace(Arrivals):
    """Given packets: for each, its time, its link's or flow's position, and its size."""

    time_s: Any
    link: Any
    bits: Any
    kind = "trace"

    def checked(self, names: Sequence[str]) -> Self:
        time_s, link, bits = (
            as_floats(getattr(self, key), key) for key in ("time_s", "link", "bits")
        )
        if not (time_s.ndim == 1 and time_s.shape == link.shape == bits.shape and len(time_s)):
            raise InputError("a trace needs time_s, link and bits: three lists of one length.")
        fine = (
            (time_s >= 0)
            & (bits > 0)
            & np.isfinite(time_s + bits)
            & np.isin(link, range(len(names)))
        )
        if not fine.all():
            bad, noun = int(fine.argmin()), noun_for(names)
            raise InputError(
                f"packet {bad + 1} has time {time_s[bad]:g}, {noun} position {link[bad]:g} and "
                f"{bits[bad]:g} bits. Give a time from 0, a known {noun}, and a size above zero."
            )
        order = np.argsort(time_s, kind="stable")
        return type(self)(*(frozen(each[order]) for each in (time_s, link.astype(np.int64), bits)))

    def packets(self, link: int, rng: np.random.Generator) -> Packets:
        own = self.link == link
        return zip(self.time_s[own].tolist(), self.bits[own].tolist(), strict=True)

    def bits_from(self, first: int, links: int) -> Floats:
        """Each link's bits in the packets from this one on."""
        return np.bincount(self.link[first:], self.bits[first:], links).astype(float)
