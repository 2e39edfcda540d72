"""Time, cut wherever the channel changes or a packet arrives."""

import heapq
import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np

from netsim.model.fading import Fading
from netsim.model.network.network import Network
from netsim.model.scenario import Scenario
from netsim.oracle.effort import Effort
from netsim.search.base import Pricer
from netsim.search.choose import is_compiled, pricer_for

Draw = Callable[[Fading, Network, int], Iterator[Network]]  # the blocks of a seed


def epochs_of(scenario: Scenario) -> Iterator[tuple[float, float, int]]:
    """The start, the end and the fading block of each. Without fading, the last has no end."""
    packets, fading = scenario.traffic.packets, scenario.fading
    arrivals = ((time_s, 0) for time_s in (np.unique(packets.time_s).tolist() if packets else ()))
    ends_s = (n * fading.coherence_s for n in itertools.count(1)) if fading else [math.inf]
    changes = ((end_s, 1) for end_s in ends_s)
    start_s, block = 0.0, 0
    for end_s, is_change in heapq.merge(arrivals, changes):
        if end_s > start_s:
            yield start_s, end_s, block
        start_s, block = end_s, block + is_change


class Blocks:
    """The searcher of each fading block. Those that do not fit into memory are made again."""

    def __init__(self, scenario: Scenario, effort: Effort, draw: Draw = Fading.blocks) -> None:
        self._scenario, self._effort, self._draw = scenario, effort, draw
        self._kept: dict[int, Pricer] = {}
        modes = len(scenario.network.modes.links)
        size = 8000 + 48 * modes**2 if is_compiled(scenario.network) else 300 * 2 ** min(modes, 16)
        self._room = max(int(effort.options.block_memory_bytes / size), 1)
        self._networks, self._made = self._from_the_first(), 0

    def _from_the_first(self) -> Iterator[Network]:
        network, fading = self._scenario.network, self._scenario.fading
        return self._draw(fading, network, self._scenario.seed) if fading else iter([network])

    def __getitem__(self, block: int) -> Pricer:
        """Ask in rising order, since a block follows from all those before it."""
        if block not in self._kept:
            if block < self._made:
                self._networks, self._made = self._from_the_first(), 0
            network = next(itertools.islice(self._networks, block - self._made, None))
            self._made = block + 1
            if len(self._kept) >= self._room:
                self._kept.popitem()  # the newest, so that every pass finds the first ones
            self._kept[block] = pricer_for(network, self._effort.gap)
        return self._kept[block]

    def forget_before(self, block: int) -> None:
        self._kept = {number: each for number, each in self._kept.items() if number >= block}
