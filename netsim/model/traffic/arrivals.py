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
from netsim.model.streams import draws
from netsim.model.traffic.packet_sizes import checked_sizes, draw_sizes, mean_bits

Packets = Iterator[tuple[float, float]]

_ROUNDING = 1e-6  # of rates that were scaled to a load


class Arrivals:
    """Traffic that comes during a run. By itself it brings no packets."""

    kind: ClassVar[str]

    def checked(self, names: Sequence[str]) -> Self:
        """A copy for these links, holding read-only arrays. The other methods need one."""
        return self

    def check_slots(self, slot_s: float | None, names: Sequence[str]) -> None:
        """Raise an `InputError` if it does not go with slots of this length, or with none."""

    def packets(self, link: int, rng: np.random.Generator, slot_s: float | None) -> Packets:
        """(time, bits) for each of one link's packets, in order."""
        return iter(())


@dataclass(frozen=True, eq=False)
class SteadyArrivals(Arrivals, ABC):
    """Packets that keep coming at a mean rate until the horizon."""

    rate_bps: Any
    packet_bits: Any
    is_slotted: ClassVar[bool] = False  # do the packets' times depend on the slot?

    def checked(self, names: Sequence[str]) -> Self:
        sizes = checked_sizes(self.packet_bits, names)
        return replace(self, rate_bps=per_link(self.rate_bps, names, "rate_bps"), packet_bits=sizes)

    @property
    def packets_per_s(self) -> Floats:
        return self.rate_bps / mean_bits(self.packet_bits)

    @property
    def memory_s(self) -> float:
        """For about how long the traffic may stay above or below its mean rate."""
        return 0.0

    def packets(self, link: int, rng: np.random.Generator, slot_s: float | None) -> Packets:
        if not (rate := float(self.rate_bps[link])):
            return iter(())
        gap_s = np.broadcast_to(mean_bits(self.packet_bits), len(self.rate_bps)).item(link) / rate
        # Sizes have a stream of their own, so that they move no packet's time.
        sizes = draw_sizes(self.packet_bits, link, rng.spawn(1)[0])
        return zip(self._times(gap_s, rng, slot_s), sizes, strict=False)

    @abstractmethod
    def _times(self, gap_s: float, rng: np.random.Generator, slot_s: Any) -> Iterator[float]:
        """Arrival times that are `gap_s` apart on average."""


@dataclass(frozen=True, eq=False)
class Poisson(SteadyArrivals):
    """Packets that arrive at random, with independent, exponential gaps between them.

    Give it as the `arrivals` of a `Scenario`, which then needs a `horizon_s`.

    Args:
        rate_bps: The mean rate of the traffic, as one number or one for each link or flow.
            `with_load` scales these rates to a share of what the network can carry.
        packet_bits: The size of a packet, as one number or one for each link or flow. For random
            sizes, give `{"exponential": mean}` or `{"uniform": [least, most]}`. The packets then
            come at the same times as they would with their mean size.

    Example:
        >>> import netsim
        >>> network = netsim.Network.from_cardinality([100])
        >>> arrivals = netsim.Poisson(rate_bps=2, packet_bits=1)
        >>> scenario = netsim.Scenario(network, arrivals=arrivals, horizon_s=500)
        >>> round(float(netsim.simulate(scenario, "tdma").queues.throughput_bps[0]))
        2
    """

    kind = "poisson"

    def _times(self, gap_s: float, rng: np.random.Generator, slot_s: Any) -> Iterator[float]:
        return itertools.accumulate(draws(rng.exponential, gap_s))


@dataclass(frozen=True, eq=False)
class Periodic(SteadyArrivals):
    """Packets that arrive at time zero, and then every `packet_bits / rate_bps` seconds.

    Give it as the `arrivals` of a `Scenario`, which then needs a `horizon_s`.

    Args:
        rate_bps: The mean rate of the traffic, as one number or one for each link or flow.
        packet_bits: The size of a packet, in any of the forms that `Poisson` takes. If sizes are
            random, their mean sets the period.

    Example:
        >>> import netsim
        >>> network = netsim.Network.from_cardinality([100])
        >>> arrivals = netsim.Periodic(rate_bps=10, packet_bits=20)
        >>> run = netsim.simulate(netsim.Scenario(network, arrivals=arrivals, horizon_s=7), "tdma")
        >>> run.trace.arrival_s.tolist()
        [0.0, 2.0, 4.0, 6.0]
    """

    kind = "periodic"

    def _times(self, gap_s: float, rng: np.random.Generator, slot_s: Any) -> Iterator[float]:
        return (number * gap_s for number in itertools.count())


@dataclass(frozen=True, eq=False)
class OnOff(SteadyArrivals):
    """Packets that arrive in bursts.

    Each source is on and off in turn, for exponentially distributed times. While it is on, its
    packets arrive as in `Poisson`. Give it as the `arrivals` of a `Scenario`, which then needs a
    `horizon_s`.

    Args:
        rate_bps: The mean rate over both the on and the off periods, as one number or one for
            each link or flow.
        packet_bits: The size of a packet, in any of the forms that `Poisson` takes.
        on_s: The mean length of an on period.
        off_s: The mean length of an off period.

    Example:
        This source is on for a quarter of the time, and then brings 4 bit/s.

        >>> import netsim
        >>> network = netsim.Network.from_cardinality([100])
        >>> bursts = netsim.OnOff(rate_bps=1, packet_bits=1, on_s=1, off_s=3)
        >>> run = netsim.simulate(netsim.Scenario(network, arrivals=bursts, horizon_s=500), "tdma")
        >>> round(float(run.queues.throughput_bps[0]))
        1
    """

    on_s: float
    off_s: float
    kind = "on-off"

    def __post_init__(self) -> None:
        finite_number(self.on_s, "on_s", positive=True)
        finite_number(self.off_s, "off_s", positive=True)

    @property
    def memory_s(self) -> float:
        return self.on_s + self.off_s

    def _times(self, gap_s: float, rng: np.random.Generator, slot_s: Any) -> Iterator[float]:
        duty = self.on_s / (self.on_s + self.off_s)
        time_s = 0.0 if rng.random() < duty else rng.exponential(self.off_s)
        # Off periods fall at random into the on time between two packets.
        for on_time_s in draws(rng.exponential, gap_s * duty):
            pauses = rng.poisson(min(on_time_s / self.on_s, 1e18))
            time_s += on_time_s + (rng.gamma(pauses, self.off_s) if pauses else 0.0)
            yield time_s


@dataclass(frozen=True, eq=False)
class Bernoulli(SteadyArrivals):
    """Packets that arrive as slots begin: in each slot one or none, by the toss of a coin.

    The chance of a packet is `rate_bps × slot_s / packet_bits`, which must not exceed 1. Give it as
    the `arrivals` of a `Scenario`, which then needs a `slot_s` and a `horizon_s`.

    Args:
        rate_bps: The mean rate of the traffic, as one number or one for each link or flow.
        packet_bits: The size of a packet, in any of the forms that `Poisson` takes.

    Example:
        A packet comes in a quarter of the slots.

        >>> import netsim
        >>> network = netsim.Network.from_cardinality([10])
        >>> coin = netsim.Bernoulli(rate_bps=2.5, packet_bits=10)
        >>> scenario = netsim.Scenario(network, arrivals=coin, slot_s=1, horizon_s=2000)
        >>> round(len(netsim.simulate(scenario, "tdma").trace.arrival_s), -2)
        500
    """

    kind, is_slotted = "bernoulli", True

    def check_slots(self, slot_s: float | None, names: Sequence[str]) -> None:
        if not slot_s:
            raise InputError(
                "bernoulli arrivals come in slots. Set simulation.slot_s, or make "
                'traffic.arrivals.kind "poisson".'
            )
        chances = self.packets_per_s * slot_s
        if chances[most := int(chances.argmax())] > 1 + _ROUNDING:
            raise InputError(
                f"{noun_for(names)} {names[most]} needs {chances[most]:.4g} packets in "
                "a slot, and bernoulli arrivals bring at most one. Raise "
                "traffic.arrivals.packet_bits, or lower the traffic or simulation.slot_s."
            )

    def _times(self, gap_s: float, rng: np.random.Generator, slot_s: Any) -> Iterator[float]:
        slots = itertools.accumulate(draws(rng.geometric, min(slot_s / gap_s, 1.0)))
        return ((count - 1) * slot_s for count in slots)


@dataclass(frozen=True, eq=False)
class Saturated(Arrivals):
    """Traffic in which every link, or flow, always has bits to send.

    Whatever leaves a queue is replaced at once. These bits are not packets, so they have no
    delays. Give it as the `arrivals` of a `Scenario`, which then needs a `horizon_s`.

    Example:
        >>> import netsim
        >>> rivals = netsim.Network.from_conflicts([(0, 1)], links=2)
        >>> scenario = netsim.Scenario(rivals, arrivals=netsim.Saturated(), horizon_s=100)
        >>> netsim.simulate(scenario, "proportional-fair").queues.throughput_bps.round(3).tolist()
        [0.5, 0.5]
    """

    kind = "saturated"


@dataclass(frozen=True, eq=False)
class Withheld(Arrivals):
    """What a scheduler sees in place of a `PacketTrace`: packets will come, but not which."""

    kind = "withheld"


@dataclass(frozen=True, eq=False)
class PacketTrace(Arrivals):
    """Packets that you list one by one, for the `arrivals` of a `Scenario`.

    The three lists have an entry for each packet, and need not be in order of time. The scenario
    needs no horizon, because the run ends when the last packet has left.

    Args:
        time_s: When each packet arrives, from 0 on.
        link: The position of each packet's link, or of its flow if the scenario has flows.
        bits: The size of each packet.

    Example:
        >>> import netsim
        >>> network = netsim.Network.from_cardinality([10, 4])
        >>> packets = netsim.PacketTrace(time_s=[0, 5], link=[0, 1], bits=[10, 20])
        >>> run = netsim.simulate(netsim.Scenario(network, arrivals=packets), "tdma")
        >>> run.trace.departure_s.tolist()
        [1.0, 7.0]
    """

    time_s: Any
    link: Any
    bits: Any
    kind = "trace"

    def checked(self, names: Sequence[str]) -> Self:
        time_s, bits = as_floats(self.time_s, "time_s"), as_floats(self.bits, "bits")
        link = as_floats(self.link, "link")
        if not (time_s.ndim == 1 and time_s.shape == link.shape == bits.shape and len(time_s)):
            raise InputError("a trace needs time_s, link and bits: three lists of one length.")
        fine = (time_s >= 0) & (bits > 0) & np.isfinite(time_s + bits)
        fine &= np.isin(link, range(len(names)))
        if not fine.all():
            bad, noun = int(fine.argmin()), noun_for(names)
            raise InputError(
                f"packet {bad + 1} has time {time_s[bad]:g}, {noun} position {link[bad]:g} and "
                f"{bits[bad]:g} bits. Give a time from 0, a known {noun}, and a size above zero."
            )
        order = np.argsort(time_s, kind="stable")
        return type(self)(*(frozen(each[order]) for each in (time_s, link.astype(np.int64), bits)))

    def packets(self, link: int, rng: np.random.Generator, slot_s: float | None) -> Packets:
        own = self.link == link
        return zip(self.time_s[own].tolist(), self.bits[own].tolist(), strict=True)

    def bits_from(self, first: int, links: int) -> Floats:
        """Each link's bits in the packets from this one on."""
        return np.bincount(self.link[first:], self.bits[first:], links).astype(float)
