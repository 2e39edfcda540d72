"""Remembers the rates of groups, because schedulers come back to the same ones."""

from dataclasses import dataclass
from functools import cached_property

from netsim.model.network.group_rates import GroupRates
from netsim.model.network.network import Network
from netsim.model.send import Transmissions
from netsim.search.base import Pricer
from netsim.search.choose import pricer_for

_REMEMBERED_LINKS = 500_000


def remembered_groups(links: int) -> int:
    """How many groups a cache may hold, so that its size does not grow with the network."""
    return _REMEMBERED_LINKS // links


@dataclass(eq=False, slots=True)
class RatedGroup:
    group: Transmissions
    rates_bps: dict[int, float]  # by link, in the order of the group
    is_silenced: bool = False  # does it serve nothing only because collisions are not local?


class RateBook:
    """The rates on one channel. Its groups name no flows."""

    def __init__(self, network: Network, collisions: str) -> None:
        self.network, self._is_local = network, collisions == "local"
        self._rates_of, self._size = GroupRates(network), remembered_groups(network.links)
        self._unless_collision: dict[Transmissions, list[float]] = {}
        self._rated: dict[Transmissions, RatedGroup] = {}

    def unless_collision(self, group: Transmissions) -> list[float]:
        """The members' rates. If any collide, all are zero."""
        rates = self._unless_collision.get(group)
        if rates is None:
            if len(self._unless_collision) >= self._size:
                self._unless_collision.clear()
                self._rated.clear()
            rates = self._unless_collision[group] = self._rates_of(group).tolist()
        return rates

    def rated(self, group: Transmissions) -> RatedGroup:
        """The members' rates under the scenario's rule for collisions."""
        if rated := self._rated.get(group):
            return rated
        rates, is_silenced = self.unless_collision(group), False
        if len(group) > 1 and not any(rates):
            if self._is_local:
                rates = self.network.local_rates(group).tolist()
            else:
                is_silenced = self.network.would_spare_some(group)
        by_link = {member.link: rate for member, rate in zip(group, rates, strict=True)}
        self._rated[group] = rated = RatedGroup(group, by_link, is_silenced)
        return rated

    def serves(self, group: Transmissions) -> bool:
        return any(self.rated(group).rates_bps.values())

    @cached_property
    def searcher(self) -> Pricer:
        return pricer_for(self.network)
