"""Traffic: the bits that links, or flows, start with, and those that come later."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from netsim.errors import InputError, brief
from netsim.model.arrays import Floats, frozen, per_link
from netsim.model.arrivals import Arrivals, PacketTrace, SteadyArrivals
from netsim.model.flows import Flow, with_demands

DEFAULT_DEMAND_BITS = 1000.0


@dataclass(frozen=True, eq=False)
class Traffic:
    """The starting backlog and the arrivals, for each link; or, with `flows`, for each flow."""

    demand_bits: Floats
    arrivals: Arrivals | None
    flows: tuple[Flow, ...] | None

    @staticmethod
    def checked(demand_bits: Any, arrivals: Any, flows: Any, names: Sequence[str]) -> Traffic:
        if not isinstance(arrivals, Arrivals | None):
            raise InputError(f"arrivals is {brief(arrivals)}. Give one such as netsim.Poisson(…).")
        default = 0.0 if arrivals else DEFAULT_DEMAND_BITS
        if flows:
            flows, demand_bits = with_demands(flows, names, demand_bits, default)
        demands = per_link(default if demand_bits is None else demand_bits, names, "demand_bits")
        return Traffic(demands, arrivals and arrivals.checked(names), flows)

    @property
    def steady(self) -> SteadyArrivals | None:
        """The arrivals, if they keep coming until the horizon."""
        return self.arrivals if isinstance(self.arrivals, SteadyArrivals) else None

    @property
    def packets(self) -> PacketTrace | None:
        """The arrivals, if they are listed one by one."""
        return self.arrivals if isinstance(self.arrivals, PacketTrace) else None

    @property
    def has_packets(self) -> bool:
        return bool(self.steady or self.packets)

    @cached_property
    def offered_bits(self) -> Floats:
        """All the bits there will be for each; or, if they never end, one second's worth."""
        if self.packets:
            return frozen(self.demand_bits + self.packets.bits_from(0, len(self.demand_bits)))
        return self.steady.rate_bps if self.steady else self.demand_bits

    @property
    def packets_per_s(self) -> float:
        return float(self.steady.packets_per_s.sum()) if self.steady else 0.0

    @property
    def first_bit_s(self) -> Floats:
        """When each first has bits, if the traffic ends."""
        first_s = np.where(self.demand_bits > 0, 0.0, np.inf)
        if self.packets:
            np.minimum.at(first_s, self.packets.link, self.packets.time_s)
        return first_s

    @property
    def last_arrival_s(self) -> float:
        return self.packets.time_s[-1] if self.packets else np.inf if self.steady else 0.0

    def same_as(self, other: Traffic) -> bool:
        """Does the oracle give both the same answer?"""

        def essentials(traffic: Traffic) -> list[Any]:
            packets = vars(traffic.packets).values() if traffic.packets else ()
            return [traffic.last_arrival_s, len(packets), traffic.offered_bits, *packets]

        return all(map(np.array_equal, essentials(self), essentials(other)))
