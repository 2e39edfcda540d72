"""Links and nodes that are out of order for a while."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from netsim.model.arrays import Floats
from netsim.model.channel.steps import Steps, merged_ends_s, side_by_side
from netsim.model.network.network import Network
from netsim.units import counted


class Outage(NamedTuple):
    """Of the link or the node with this name."""

    link: str | None
    node: str | None
    from_s: float
    to_s: float = math.inf


@dataclass(frozen=True, eq=False, repr=False)
class Outages(Steps):
    """On top of the `others`, if the channel changes in another way too."""

    outages: tuple[Outage, ...]
    others: Steps | None = None

    def for_network(self, network: Network, seed: int) -> Self:
        if network is self.base:
            return self
        return replace(
            self, base=network, others=self.others and self.others.for_network(network, seed)
        )

    @cached_property
    def _ends_s(self) -> list[float]:
        times_s = {time_s for each in self.outages for time_s in (each.from_s, each.to_s)}
        return sorted({*times_s, math.inf} - {0.0})

    @cached_property
    def starts_s(self) -> Floats:
        others_s = self.others.ends_s(self.base, 0) if self.others else [math.inf]
        return np.array([0.0, *merged_ends_s(self._ends_s, others_s)])[:-1]

    def networks(self) -> Iterator[Network]:
        others = self.others.steps(self.base, 0) if self.others else iter([(math.inf, self.base)])
        for _, now, network in side_by_side(self._in_force(), others):
            links = [each.link for each in now if each.link is not None]
            nodes = [each.node for each in now if each.node is not None]
            yield network.without(links, nodes) if now else network

    def _in_force(self) -> Iterator[tuple[float, list[Outage]]]:
        from_s, to_s = np.array([each[2:] for each in self.outages]).T
        for until_s in self._ends_s:
            now = np.flatnonzero((from_s < until_s) & (until_s <= to_s))
            yield until_s, [self.outages[at] for at in now]

    @property
    def tracks_m(self) -> dict[str, Floats]:
        return self.others.tracks_m if self.others else {}

    def __str__(self) -> str:
        own = counted(len(self.outages), "outage")
        return f"{self.others}, {own}" if self.others else own
