"""Where a run lost its time against the optimum.

At the oracle's prices, a group earns Σ price × rate seconds of progress in each second, and at most
1. What it earns over the run is the lower bound. So the shortfalls add up to exactly the gap.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from netsim.errors import InputError
from netsim.model.arrays import Floats
from netsim.model.groups import Group
from netsim.runs.run import Run
from netsim.sim.relay_trace import RelayTrace
from netsim.sim.trace import Trace, summed_by_interval


@dataclass(frozen=True, eq=False)
class Waste:
    """`fractions` has the wasted part of each of the trace's intervals.

    Prices need not be unique, so it is one valid attribution.
    """

    trace: Trace
    fractions: Floats

    @property
    def lost_s(self) -> Floats:
        return self.fractions * self.trace.duration_s

    def costliest(self, count: int = 3) -> list[tuple[Group, float]]:
        """The groups that lost most, with the seconds that each lost in all."""
        trace = self.trace
        by_entry = np.bincount(trace.group_index, self.lost_s)
        # A Send hashes as its link, so thousands of powers would all collide without their values.
        by_group: dict[tuple[Group, str], float] = defaultdict(float)
        for entry, lost_s in enumerate(by_entry.tolist()):
            by_group[group := trace.group(entry), repr(group) if trace.ways else ""] += lost_s
        ranked = sorted(by_group.items(), key=lambda item: -item[1])[:count]
        return [(group, lost_s) for (group, _), lost_s in ranked]


def has_waste(result: Run) -> bool:
    scenario = result.scenario
    return bool(result.lower_bound_s and scenario.trace and not scenario.has_offline_optimum)


def waste(result: Run) -> Waste:
    """It needs the oracle's answer beside the run, and a fixed backlog and channel."""
    if result.solution is None or not has_waste(result):
        raise InputError(
            "lost time needs the oracle's prices, a trace, and a backlog that drained on a fixed "
            "channel. In Python, use result.against(netsim.solve(scenario))."
        )
    trace, prices, routes = result.trace, result.solution.prices, result.scenario.routes
    if isinstance(trace, RelayTrace) and routes and routes.is_free.any():
        progress_s, spans_s = _progress_s(trace, routes.least_cost(prices)), trace.duration_s
        return Waste(trace, 1 - progress_s / np.where(spans_s > 0, spans_s, 1.0))
    earnings = prices[trace.member_links] * trace.member_rates_bps
    return Waste(trace, 1 - summed_by_interval(trace, earnings))


def _progress_s(trace: RelayTrace, to_go: Floats) -> Floats:
    """A bit earns what its hop takes off the price of its cheapest way on: on a detour, less."""
    progress_s = np.zeros(len(trace))
    for link in np.flatnonzero(trace.served_bits).tolist():
        intervals, flows, *_, bits = trace.moves(link)
        nearer = to_go[trace.senders[link], flows] - to_go[trace.receivers[link], flows]
        np.add.at(progress_s, intervals, bits * nearer)
    return progress_s
