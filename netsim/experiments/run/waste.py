"""Where a run lost its time against the optimum.

At the oracle's prices, a group earns Σ price × rate seconds of progress in each second, and at most
1. What it earns over the run is the lower bound. So the shortfalls add up to exactly the gap.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from netsim.errors import InputError
from netsim.experiments.run.run import Run, require_run
from netsim.model.arrays import Floats
from netsim.model.groups import Group
from netsim.sim.trace.trace import Trace


@dataclass(frozen=True, eq=False)
class Waste:
    """What `waste` returns: the time that a run lost in each of its intervals.

    Attributes:
        trace: The run's `Trace`, which has the intervals.
        fractions: The wasted fraction of each interval, with shape (intervals,).
        lost_s: The wasted seconds of each interval, with the same shape.

    Example:
        Three equal links take turns at 6 bit/s, where a pair would send 10 bit/s in all.

        >>> import netsim
        >>> scenario = netsim.load("example-2")
        >>> result = netsim.simulate(scenario, "tdma").against(netsim.solve(scenario))
        >>> netsim.waste(result).fractions.round(6).tolist()
        [0.4, 0.4, 0.4]
    """

    trace: Trace
    fractions: Floats

    @property
    def lost_s(self) -> Floats:
        return self.fractions * self.trace.duration_s

    def costliest(self, count: int = 3) -> list[tuple[Group, float]]:
        """List the groups of links that lost the most time over the whole run.

        Args:
            count: The most groups to list.

        Returns:
            A list of pairs, each with a group and the seconds that it lost, costliest first.

        Example:
            Link 2 takes a turn of its own, though it could have sent beside the others.

            >>> import netsim
            >>> network = netsim.Network.from_conflicts([(0, 1)], links=3)
            >>> scenario = netsim.Scenario(network, demand_bits=[1, 3, 2])
            >>> result = netsim.simulate(scenario, "tdma").against(netsim.solve(scenario))
            >>> netsim.waste(result).costliest(1)
            [((2,), 2.0)]
        """
        trace = self.trace
        members = np.column_stack([trace.member_links, *trace.ways.values()])
        # The table may list one group several times.
        places: dict[bytes, int] = {}
        lost_s: dict[int, float] = defaultdict(float)
        for place, seconds in enumerate(np.bincount(trace.group_index, self.lost_s).tolist()):
            start, end = trace.group_starts[place : place + 2]
            lost_s[places.setdefault(members[start:end].tobytes(), place)] += seconds
        ranked = sorted(lost_s, key=lambda place: -lost_s[place])[:count]
        return [(trace.group(place), lost_s[place]) for place in ranked]


def has_waste(result: Run) -> bool:
    scenario = result.scenario
    is_random = scenario.has_offline_optimum or scenario.draws_losses
    return bool(result.lower_bound_s and scenario.trace and not is_random)


def waste(result: Run) -> Waste:
    """Find where a run lost its time against the optimum.

    The `prices` of a `Solution` say what a bit on each link costs in seconds. At those prices, a
    group of links that send together wastes this fraction of its time::

        1 − Σ price × rate

    Over a run, the waste adds up to exactly its length minus the solution's lower bound. Guards
    are waste too, and come on top of that. With free routing, a bit earns only what its hop takes
    off the price of its cheapest way on, so a detour is waste too. Other prices may be equally
    valid, and would place the waste differently.

    Args:
        result: A `Result` that `against` has set beside the optimum. The run must have kept its
            trace, and emptied a backlog on a channel that neither fades nor loses slots.

    Returns:
        A `Waste`, with the time lost in each interval of the run.

    Raises:
        InputError: If the run is not of that kind.

    Example:
        One link at a time takes 1 s, where the optimum is 0.6 s.

        >>> import netsim
        >>> scenario = netsim.load("example-1")
        >>> result = netsim.simulate(scenario, "tdma").against(netsim.solve(scenario))
        >>> round(float(netsim.waste(result).lost_s.sum()), 6)
        0.4
    """
    require_run(result)
    if result.solution is None or not has_waste(result):
        raise InputError(
            "lost time needs the oracle's prices, a trace, and a backlog that drained on a fixed "
            "channel with no lost slots. In Python, use result.against(netsim.solve(scenario))."
        )
    trace, hops = result.trace, result.scenario.hops
    prices = result.solution.prices * result.solution.open_share
    if hops.is_free.any():
        progress_s, spans_s = _progress_s(trace, hops.least_cost(prices)), trace.duration_s
        return Waste(trace, 1 - progress_s / np.where(spans_s > 0, spans_s, 1.0))
    earnings = prices[trace.member_links] * trace.member_rates_bps
    return Waste(trace, 1 - trace.summed_by_interval(earnings))


def _progress_s(trace: Trace, to_go: Floats) -> Floats:
    """A bit earns what its hop takes off the price of its cheapest way on: on a detour, less."""
    progress_s = np.zeros(len(trace))
    for link in np.flatnonzero(trace.served_bits).tolist():
        intervals, flows, *_, bits = trace.moves(link)
        nearer = to_go[trace.senders[link], flows] - to_go[trace.receivers[link], flows]
        np.add.at(progress_s, intervals, bits * nearer)
    return progress_s
