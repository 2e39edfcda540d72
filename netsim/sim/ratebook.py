"""Remembers the rates of groups, because schedulers come back to the same ones."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from operator import attrgetter

from netsim.model.network.group_rates import GroupRates
from netsim.model.network.network import Network
from netsim.model.send import Transmissions
from netsim.search.base import Searcher
from netsim.search.choose import searcher_for

_REMEMBERED_LINKS = 500_000
_LINK = attrgetter("link")


def remembered_groups(links: int) -> int:
    """How many groups a cache may hold, so that its size does not grow with the network."""
    return _REMEMBERED_LINKS // links


@dataclass(eq=False, slots=True)
class RatedGroup:
    group: Transmissions
    rates_bps: dict[int, float]  # by link, in the order of the group
    is_silenced: bool = False  # does it serve nothing only because collisions are not local?
    watts: list[float] | None = None  # by link, where each has one mode


class RateBook:
    """The rates on one channel. Its groups name no flows.

    `rated(group)` follows the scenario's rule for collisions. `unless_collision(group)` gives the
    members' rates, which are all zero if any collide.
    """

    def __init__(self, network: Network, collisions: str) -> None:
        self.network = network
        remember, rates_of = lru_cache(remembered_groups(network.links)), GroupRates(network)

        modes = network.modes
        watts = modes.usual_watts.tolist() if modes.has_power and not modes.vary else None

        # These do not refer to the book, so that each fading block is freed as soon as it is past.
        def unless_collision(group: Transmissions) -> list[float]:
            return rates_of(group).tolist()

        def rated(group: Transmissions) -> RatedGroup:
            rates, is_silenced = unless_collision(group), False
            radios = network.on_air(group) if network.fixed_bps else group
            if len(radios) > 1 and not any(rates if radios is group else unless_collision(radios)):
                if collisions == "local":
                    rates = network.local_rates(group).tolist()
                else:
                    is_silenced = network.would_spare_some(radios)
            by_link = dict(zip(map(_LINK, group), rates, strict=True))
            return RatedGroup(group, by_link, is_silenced, watts)

        self.unless_collision, self.rated = remember(unless_collision), remember(rated)

    def serves(self, group: Transmissions) -> bool:
        return any(self.rated(group).rates_bps.values())

    @cached_property
    def searcher(self) -> Searcher:
        return searcher_for(self.network)
