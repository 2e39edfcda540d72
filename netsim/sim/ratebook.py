"""Remembers groups and their rates, because schedulers come back to the same ones."""

from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from netsim.errors import InputError
from netsim.model.groups import Group, GroupLike, are_bare, as_group, members_in
from netsim.model.network.group_rates import GroupRates
from netsim.model.network.network import Network
from netsim.model.send import Send
from netsim.model.traffic.routes import Routes
from netsim.search.base import Pricer
from netsim.search.choose import pricer_for

Members = dict[int, float]  # each link of a group, with its rate

_REMEMBERED_LINKS = 500_000


def remembered_groups(links: int) -> int:
    """How many groups a cache may hold, so that its size does not grow with the network."""
    return _REMEMBERED_LINKS // links


class RateBook:
    def __init__(self, network: Network, routes: Routes | None, is_local: bool) -> None:
        """`is_local`: does a collision silence only the links that fail?"""
        self.network, self.routes, self._is_local = network, routes, is_local
        size, rates_of = remembered_groups(network.links), GroupRates(network)

        # Typed, because True equals 1 and a mask must not be taken for positions.
        @lru_cache(size, typed=True)
        def checked(*items: Any) -> Group:
            if not all(
                isinstance(item, int | np.generic) and not isinstance(item, Send) for item in items
            ):
                raise TypeError  # a tensor hashes by identity, and may be changed in place
            return as_group(items, network.names)

        @lru_cache(size)
        def members_unless_collision(group: Group) -> Members:
            """For a group that is `tuned`. If it collides, all rates are zero."""
            links = map(int, group) if network.modes.vary else group
            return dict(zip(links, rates_of(group).tolist(), strict=True))

        @lru_cache(size)
        def members(group: Group) -> Members:
            """The same, under the scenario's rule for collisions."""
            rates = members_unless_collision(group)
            if is_local and not any(rates.values()):
                return dict(zip(rates, network.local_rates(group).tolist(), strict=True))
            return rates

        @lru_cache(size)
        def is_silenced(group: Group) -> bool:
            """For a group that serves nothing: is that only since collisions are not local?"""
            return not is_local and len(group) > 1 and network.would_spare_some(group)

        self._checked = checked
        self.trusted: Group = ()  # the latest group that is known to be well formed
        self.members, self.members_unless_collision = members, members_unless_collision
        self.is_silenced = is_silenced

    def for_block(self, network: Network) -> "RateBook":
        return RateBook(network, self.routes, self._is_local)

    def serves(self, group: Group) -> bool:
        return any(self.members(group).values())

    def as_group(self, value: GroupLike) -> Group:
        """Members that name a mode or a flow are `Send`s."""
        if value is self.trusted:
            return value
        if type(value) is tuple or type(value) is list:
            try:
                self.trusted = self._checked(*value)
                return self.trusted
            except (TypeError, ValueError):  # not fit to be remembered, or malformed
                pass
        if type(value) is np.ndarray and value.dtype != object:  # so it holds no `Send`
            group = members_in(value, self.network.names)
        elif not are_bare(group := self.network.modes.checked(value)):
            group = tuple([self._checked_send(x) if isinstance(x, Send) else x for x in group])
        self.trusted = group
        return group

    def _checked_send(self, send: Send) -> int:
        names = self.network.names
        if self.routes and send.flow is not None:
            return self.routes.checked(send, names)
        if send.flow not in (None, int(send), names[send]):  # a link's own bits are its one flow
            raise InputError(f"{send!r} names a flow, and the scenario has none. Leave it out.")
        return send if self.network.modes.vary else int(send)

    @cached_property
    def searcher(self) -> Pricer:
        return pricer_for(self.network)
