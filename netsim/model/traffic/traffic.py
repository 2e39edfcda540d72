"""Traffic: the bits that links, or flows, start with, and those that come later."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from netsim.errors import InputError, brief, warn
from netsim.model.arrays import Floats, finite_number, frozen, per_link
from netsim.model.labels import noun_for
from netsim.model.traffic.arrivals import Arrivals, PacketTrace, Saturated, SteadyArrivals
from netsim.model.traffic.flows import Flow, with_demands
from netsim.model.traffic.packet_sizes import least_bits

DEFAULT_DEMAND_BITS = 1000.0


@dataclass(frozen=True, eq=False)
class Traffic:
    """The starting backlog and the arrivals, for each link; or, with `flows`, for each flow."""

    demand_bits: Floats
    arrivals: Arrivals | None
    flows: tuple[Flow, ...] | None
    buffer_bits: Floats | None = None
    lifetime_s: float | None = None

    @staticmethod
    def checked(demand_bits: Any, arrivals: Any, flows: Any, names: Sequence[str]) -> Traffic:
        if not isinstance(arrivals, Arrivals | None):
            raise InputError(f"arrivals is {brief(arrivals)}. Give one such as netsim.Poisson(…).")
        default = 0.0 if arrivals else DEFAULT_DEMAND_BITS
        if flows:
            flows, demand_bits = with_demands(flows, names, demand_bits, default)
        demands = per_link(default if demand_bits is None else demand_bits, names, "demand_bits")
        return Traffic(demands, arrivals and arrivals.checked(names), flows)

    def limited(self, buffer_bits: Any, lifetime_s: Any, names: Sequence[str]) -> Traffic:
        """With a limit on what a queue holds, or on how long a packet waits, or both."""
        for key, limit in (("buffer_bits", buffer_bits), ("lifetime_s", lifetime_s)):
            if limit is not None and not self.has_packets:
                raise InputError(
                    f"traffic.{key} is for packets, and there are none. Remove it, or set "
                    "traffic.arrivals to poisson, periodic, on-off, bernoulli or a trace."
                )
        if lifetime_s is not None:
            lifetime_s = finite_number(lifetime_s, "lifetime_s", positive=True)
        if buffer_bits is not None:
            self._check_room(buffer_bits := per_link(buffer_bits, names, "buffer_bits"), names)
        return replace(self, buffer_bits=buffer_bits, lifetime_s=lifetime_s)

    def _check_room(self, buffer_bits: Floats, names: Sequence[str]) -> None:
        smallest = np.full(len(names), np.inf)
        if self.packets:
            np.minimum.at(smallest, self.packets.link, self.packets.bits)
        elif self.steady:
            smallest = np.where(self.steady.rate_bps, least_bits(self.steady.packet_bits), np.inf)
        has_any = smallest < np.inf
        if (is_shut := has_any & ((buffer_bits < smallest) | (buffer_bits == 0))).any():
            at = int(is_shut.argmax())
            problem = (
                f"buffer_bits is {buffer_bits[at]:g}, which is less than every packet of "
                f"{noun_for(names)} {names[at]}, so all of them are dropped. Give a larger buffer."
            )
            if np.array_equal(is_shut, has_any):
                raise InputError(problem)
            warn(problem)

    @property
    def dropping_key(self) -> str | None:
        """A key that lets packets be dropped, if one is set."""
        keys = (key for key in ("buffer_bits", "lifetime_s") if getattr(self, key) is not None)
        return next((f"traffic.{key}" for key in keys), None)

    @property
    def can_drop(self) -> bool:
        return bool(self.dropping_key)

    @property
    def steady(self) -> SteadyArrivals | None:
        """The arrivals, if they keep coming until the horizon."""
        return self.arrivals if isinstance(self.arrivals, SteadyArrivals) else None

    @property
    def packets(self) -> PacketTrace | None:
        """The arrivals, if they are listed one by one."""
        return self.arrivals if isinstance(self.arrivals, PacketTrace) else None

    @property
    def is_saturated(self) -> bool:
        return isinstance(self.arrivals, Saturated)

    @property
    def is_endless(self) -> bool:
        return bool(self.steady or self.is_saturated)

    @property
    def has_packets(self) -> bool:
        return bool(self.arrivals) and not self.is_saturated

    @cached_property
    def offered_bits(self) -> Floats:
        """All the bits there will be for each; or, if they never end, one second's worth.

        Saturated traffic has no rate, and counts as one bit for each.
        """
        if self.is_saturated:
            return frozen(np.ones(len(self.demand_bits)))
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
        if self.packets:
            return self.packets.time_s[-1]
        return np.inf if self.is_endless else 0.0

    def same_as(self, other: Traffic) -> bool:
        """Does the oracle give both the same answer?"""

        def essentials(traffic: Traffic) -> list[Any]:
            packets = vars(traffic.packets).values() if traffic.packets else ()
            kind = [traffic.last_arrival_s, traffic.is_saturated, len(packets)]
            return [kind, traffic.offered_bits, *packets]

        return all(map(np.array_equal, essentials(self), essentials(other)))
