"""Search where links have modes. Each mode is an item of the search, as a plain link is."""

from functools import cached_property

import numpy as np

from netsim.model.arrays import Bools, Floats, Ints
from netsim.model.groups import Group
from netsim.model.network.network import Network
from netsim.model.network.without_gains import ConflictNetwork
from netsim.model.radio.curves import Threshold
from netsim.model.radio.modes import Modes, Rows
from netsim.search.base import Pricing, RowSearcher, WrappingSearcher
from netsim.search.budget import Budget
from netsim.search.generic.blackbox import BlackBoxSearcher
from netsim.search.graph.searcher import GraphSearcher
from netsim.search.kernels.mode_ids import CHANNEL, TWIN
from netsim.search.power.kernels.greedy import greedy_modes
from netsim.search.power.kernels.radios import PoweredGroup, Radios, new_powered_group
from netsim.search.power.searcher import BoxSearcher
from netsim.search.sinr.searcher import kernel_curve

_APART_SHARE = 8


def conflict_graph(names: tuple[str, ...], conflicts: Bools, rates_bps: Floats) -> Network:
    return ConflictNetwork(names=names, conflicts=conflicts, link_rates_bps=rates_bps)


def lasting_conflicts(modes: Modes) -> Bools:
    """Between links that conflict whichever of their modes they take."""
    conflicts = modes.conflicts
    for axis in (0, 1):
        conflicts = np.logical_and.reduceat(conflicts, modes.firsts[:-1], axis)
    return conflicts


def mode_ids_of(network: Network) -> Ints:
    """As `kernels.mode_ids` describes them. A channel with a pinned link cannot be swapped.

    Nor can one with gains of its own.
    """
    modes, pins = network.modes, set(network.choices.pins)
    if network.channel_gains is not None:
        pins.update(network.choices.channel_numbers)
    free = sorted({mode.channel for mode in modes.offered} - pins)
    numbers = {channel: at for at, channel in enumerate(free, start=1) if len(free) > 1}
    channels = [numbers.get(mode.channel, 0) for mode in modes.offered]
    # In the table, a mode is followed by the same on the link's other channels.
    is_first = [mode.channel == modes.choices.channels_of(mode.link)[0] for mode in modes.offered]
    return np.array([modes.links, channels, np.cumsum(is_first)])


def radios_of(network: Network, mode_ids: Ints, charges: Floats | None = None) -> Radios:
    """A conflict graph is radios that hear nothing, so its rates have to go into the weights."""
    modes, count = network.modes, mode_ids.shape[1]
    coupling, noise, starts = np.zeros((count, count)), np.zeros(count), np.arange(count + 1)
    curve = kernel_curve(Threshold(0), 1.0)[0]
    if not network.is_graph:
        network = network.with_gains()
        curve, scale = kernel_curve(network.rate, network.bandwidth_hz)
        signals, coupling, starts = network.reception.among(modes.offered)
        with np.errstate(divide="ignore", over="ignore"):
            noise = 1 / (signals * scale)
            np.multiply(coupling, noise, out=coupling, where=coupling > 0)
    least_power = 10 ** (-network.choices.backoff_db[-1] / 10) if network.choices.is_range else 1.0
    charges = np.zeros((2, count)) if charges is None else charges
    return Radios(coupling, noise, starts, modes.conflicts, mode_ids, least_power, curve, charges)


class ModeSearcher(WrappingSearcher):
    """Puts questions about links to `inner`, whose links are the modes, and reads its answers."""

    def __init__(self, network: Network, inner: RowSearcher, mode_ids: Ints) -> None:
        super().__init__(network, inner)
        self._mode_ids = mode_ids
        self._firsts, self._links = self._modes.firsts, self._modes.links

    def _items(self, links: Ints, weights: Floats) -> tuple[Ints, Floats]:
        return self._modes_of(links), weights[self._links]

    def _modes_of(self, links: Ints) -> Ints:
        is_offered = np.zeros(self.network.links, dtype=bool)
        is_offered[links] = True
        return np.flatnonzero(is_offered[self._links])

    @cached_property
    def _radios(self) -> tuple[Radios, PoweredGroup]:
        if isinstance(self._inner, BoxSearcher):
            radios = self._inner.radios
        else:
            radios = radios_of(self.network, self._mode_ids)
        return radios, new_powered_group(radios, self.network.links)

    def heuristic(self, links: Ints, weights: Floats, rank: Floats) -> Group:
        if isinstance(self._inner, BlackBoxSearcher):
            chosen = self._inner.greedy(links, weights[self._links], rank, self._firsts)
            return self._modes.sends([self._modes.offered[place] for place in chosen])
        if self.network.is_graph:
            weights = weights * self.network.rates_alone
        worth = weights[self._links]
        return self._modes.group(greedy_modes(*self._radios, self._firsts, links, worth, rank))

    @cached_property
    def _apart(self) -> GraphSearcher | None:
        """The network as if every link had a channel to itself, if there are several.

        With channels to spare it has the same best group, and the search proper would find that
        again for every way to hand them out.
        """
        if self.network.choices.channels == 1 or not self.is_compiled or self.charges is not None:
            return None
        network, conflicts = self.network, lasting_conflicts(self._modes)
        return GraphSearcher(conflict_graph(network.names, conflicts, network.best_rates_alone))

    def exact(self, links: Ints, weights: Floats) -> Group:
        if self._apart:
            members = np.array(self._apart.exact(links, weights))
            best = self._apart.network.rates_alone[members]
            group = self.heuristic(members, weights, np.zeros(len(weights)))
            if len(group) == len(best) and (self.network.member_rates(group) >= best).all():
                return group
        return self._modes.group(self._in_order(self._inner.best_row(*self._items(links, weights))))

    def _in_order(self, row: Rows) -> Rows:
        """The same group, with the channels that can be swapped taken up in link order."""
        places = row.nonzero()[0]
        channels = self._mode_ids[CHANNEL, places]
        order = [channel for channel in dict.fromkeys(channels.tolist()) if channel]
        if order == list(range(1, len(order) + 1)):
            return row
        ordered, twins = row.copy(), self._mode_ids[TWIN]
        ordered[places[channels > 0]] = 0
        for place, channel in zip(places.tolist(), channels.tolist(), strict=True):
            if channel:
                is_on_channel = self._mode_ids[CHANNEL] == order.index(channel) + 1
                ordered[(is_on_channel & (twins == twins[place])).argmax()] = row[place]
        return ordered

    def rates(self, groups: Rows) -> Floats:
        return np.add.reduceat(self._inner.rates(groups), self._firsts[:-1], axis=1)

    def improve(
        self, links: Ints, weights: Floats, starts: Rows, moves: int, seed: int, budget: Budget
    ) -> Rows:
        return self._inner.improve(*self._items(links, weights), starts, moves, seed, budget)

    def price(
        self, links: Ints, weights: Floats, floor: float, nodes: int, budget: Budget
    ) -> Pricing:
        if self._apart:
            bound = self._apart.price(links, weights, floor, nodes // _APART_SHARE, budget)
            if bound.ceiling is not None and not len(bound.groups):
                return bound._replace(groups=self._modes.rows([]))
        return self._inner.price(*self._items(links, weights), floor, nodes, budget)

    def fill(self, groups: Rows, spare: Ints, seed: int) -> None:
        self._inner.fill(groups, self._modes_of(spare), seed)

    def entry_prices(self, groups: Rows, prices: Floats) -> Floats:
        each = self._inner.entry_prices(groups, prices[self._links])
        return np.minimum.reduceat(each, self._firsts[:-1])
