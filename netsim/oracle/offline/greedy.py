"""A first schedule, which knows nothing of the future."""

import math
from collections.abc import Iterator

import numpy as np

from netsim.model.arrays import Floats
from netsim.model.scenario import Scenario
from netsim.model.schedule import EMPTY_TOLERANCE, Interval, length_of
from netsim.oracle.effort import Effort
from netsim.oracle.offline.epochs import Blocks, epochs_of
from netsim.oracle.offline.queues import QueueGraph
from netsim.search.base import Searcher
from netsim.search.budget import Budget

_NEGLIGIBLE = 1e-13  # of a flow's bits, which relays would otherwise pass on for ever


class GreedyPlay:
    """Whatever came before the last moment at which it has no bits is `settled`.

    That moment is `origin_s`. From there on, it has the `steps`, and the start and the fading block
    of each epoch. `length_s` counts from there too, and is infinite until it has drained.
    """

    def __init__(self, scenario: Scenario, effort: Effort) -> None:
        self.scenario = scenario
        self.queues, self.blocks = QueueGraph(scenario), Blocks(scenario, effort)
        self.settled: list[Interval] = []
        self.steps: list[Interval] = []
        self.starts_s: list[float] = []
        self.numbers: list[int] = []
        self.origin_s, self.end_s, self.length_s = 0.0, 0.0, math.inf
        # Has a change left some of its bits with no way? And if so, would no later end help?
        self.is_stranded = self.is_final = False

    def play(self, until_s: float, most_epochs: int, budget: Budget) -> None:
        levels, last_arrival_s = np.zeros(self.queues.count), self.scenario.traffic.last_arrival_s
        for start_s, end_s, block in epochs_of(self.scenario):
            budget.check()
            if start_s > until_s or len(self.starts_s) >= most_epochs:
                return
            if not levels.any():
                self._settle(start_s, block)
            if start_s <= last_arrival_s:
                levels += self.queues.arrivals(np.array([start_s]), end_s)[0]
            steps = []
            if levels.any():
                searcher, span_s = self.blocks[block], end_s - start_s
                steps = list(greedy_steps(self.queues, levels, searcher, start_s, span_s))
            self.starts_s.append(start_s)
            self.numbers.append(block)
            self.end_s = end_s
            if start_s >= last_arrival_s and not levels.any():
                self.steps += steps
                self.length_s = start_s - self.origin_s + length_of(steps)
                return
            if self.queues.strands(levels) and end_s > self.scenario.settled_s:
                # A little longer, so that the last epoch lasts some time.
                self.end_s = min(end_s, 1.001 * max(self.scenario.settled_s, start_s))
                self.is_stranded, self.is_final = True, end_s == math.inf
                return
            self.steps += filled_up(steps, end_s - start_s)

    def _settle(self, origin_s: float, block: int) -> None:
        self.settled += self.steps
        self.origin_s, self.steps, self.starts_s, self.numbers = origin_s, [], [], []
        self.blocks.forget_before(block)


def filled_up(steps: list[Interval], span_s: float) -> list[Interval]:
    """With idle time at the end."""
    idle_s = span_s - length_of(steps)
    return [*steps, Interval((), idle_s)] if idle_s > span_s * EMPTY_TOLERANCE else steps


def greedy_steps(
    queues: QueueGraph,
    levels: Floats,
    searcher: Searcher,
    start_s: float,
    span_s: float,
    patience: float = 0.25,
) -> Iterator[Interval]:
    """Weigh the links by backlog, until the time is up or no bits can move. It updates `levels`.

    A step lasts until a member empties, but at least `patience` times what its heaviest one needs.
    With relays, steps could otherwise shrink without end.
    """
    network, next_hops = searcher.network, queues.next_hops_at(start_s)
    next_links = queues.hop_links[next_hops]
    while span_s > 0 and levels.any():
        backlog = np.bincount(next_links, levels, network.links).astype(float)
        group = searcher.heuristic(np.flatnonzero(backlog), backlog, backlog)
        rates = network.member_rates(group)
        if not rates.any():  # it began with links that cannot send for now
            if not len(links := np.flatnonzero(backlog * network.best_rates_alone)):
                return
            rates = network.member_rates(group := searcher.heuristic(links, backlog, backlog))
        members, rates = np.array(group)[rates > 0], rates[rates > 0]
        times_s = backlog[members] / rates
        least_s = patience * times_s[(backlog[members] * rates).argmax()]
        step_s = min(max(times_s.min(), least_s), span_s)
        parts = np.zeros(network.links)
        parts[members] = np.where(times_s * (1 - EMPTY_TOLERANCE) > step_s, step_s / times_s, 1)
        moved = levels * parts[next_links]
        levels -= moved
        levels += np.bincount(queues.hop_to[next_hops], moved, queues.count + 1)[:-1]
        if queues.has_relays:
            levels[levels < queues.bits * _NEGLIGIBLE] = 0.0
        span_s -= step_s
        yield Interval(group, float(step_s))
