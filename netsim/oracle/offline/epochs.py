"""Time, cut wherever the channel changes or a packet arrives."""

import heapq
import itertools
from collections.abc import Callable, Iterator

import numpy as np

from netsim.model.network.network import Network
from netsim.model.scenario import Scenario
from netsim.oracle.effort import Effort
from netsim.search.base import Searcher
from netsim.search.choose import is_compiled


def epochs_of(scenario: Scenario) -> Iterator[tuple[float, float, int]]:
    """The start, the end and the block of each. A block is one step of the channel."""
    packets = scenario.traffic.packets
    ends_s = scenario.channel.ends_s(scenario.network, scenario.seed)
    arrivals = ((time_s, 0) for time_s in (np.unique(packets.time_s).tolist() if packets else ()))
    start_s, block = 0.0, 0
    for end_s, is_change in heapq.merge(arrivals, ((end_s, 1) for end_s in ends_s)):
        if end_s > start_s:
            yield start_s, end_s, block
        start_s, block = end_s, block + is_change


def block_edges_s(scenario: Scenario) -> list[float]:
    """When each block begins and ends, from time zero to the horizon."""
    ends_s, end_s = scenario.channel.ends_s(scenario.network, scenario.seed), scenario.timing.end_s
    return [0.0, *itertools.takewhile(lambda time_s: time_s < end_s, ends_s), end_s]


class Blocks:
    """The searcher of each block. Those that do not fit into memory are made again.

    `networks()` starts the blocks from the first. By default they are those that a run meets.
    """

    def __init__(
        self,
        scenario: Scenario,
        effort: Effort,
        networks: Callable[[], Iterator[Network]] | None = None,
    ) -> None:
        def of_the_run() -> Iterator[Network]:
            steps = scenario.channel.steps(scenario.network, scenario.seed)
            return (network for _, network in steps)

        self._from_the_first, self._effort = networks or of_the_run, effort
        self._kept: dict[int, Searcher] = {}
        modes = len(scenario.network.modes.links)
        size = 8000 + 48 * modes**2 if is_compiled(scenario.network) else 300 * 2 ** min(modes, 16)
        self._room = max(int(effort.options.block_memory_bytes / size), 1)
        self._networks, self._made = self._from_the_first(), 0

    def __getitem__(self, block: int) -> Searcher:
        """Ask in rising order, since a block follows from all those before it."""
        if block not in self._kept:
            if block < self._made:
                self._networks, self._made = self._from_the_first(), 0
            network = next(itertools.islice(self._networks, block - self._made, None))
            self._made = block + 1
            if len(self._kept) >= self._room:
                self._kept.popitem()  # the newest, so that every pass finds the first ones
            self._kept[block] = self._effort.searcher(network, self._effort.gap)
        return self._kept[block]

    def forget_before(self, block: int) -> None:
        self._kept = {number: each for number, each in self._kept.items() if number >= block}
