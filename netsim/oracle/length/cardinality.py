"""Cardinality rates need no column generation.

Think of a group of m links as filling places 1 to m. If size m runs for T_m, then place k sends
c_k = Σ_{m >= k} T_m r_m bits. Links can move between places at any time, so the demands fit if
and only if the k largest add up to at most c_1 + … + c_k, for every k.
"""

import numpy as np

from netsim.model.arrays import Floats, Ints
from netsim.model.network.network import Network
from netsim.model.schedule import Interval
from netsim.oracle.columns.highs import Columns, LinearProgram
from netsim.search.budget import Budget


def solve_cardinality(
    network: Network, demand_bits: Floats, budget: Budget
) -> tuple[list[Interval], Floats]:
    """An optimal plan, and prices at which no group is worth more than 1."""
    assert network.size_rates_bps is not None
    links = np.argsort(-demand_bits, kind="stable")[: np.count_nonzero(demand_bits)]
    demands, rates = demand_bits[links], network.size_rates_bps[: len(links)]
    if demands[0] == demands[-1]:
        plan, sorted_prices = _cyclic_runs(np.sort(links), demands[0], rates), np.ones(len(links))
    else:
        times_s, sorted_prices = _time_at_each_size(demands, rates, budget)
        plan = _fill_places(links, demands, rates, times_s)
    prices = np.zeros(network.links)
    prices[links] = sorted_prices / (np.sort(sorted_prices)[::-1].cumsum() * rates).max()
    return plan, prices


def _cyclic_runs(links: Ints, demand: float, rates: Floats) -> list[Interval]:
    """With equal demands, every run of the most productive size gets the same time."""
    size = int((rates * np.arange(1, len(links) + 1)).argmax()) + 1
    runs = (np.roll(links, -start)[:size] for start in range(len(links)))
    duration_s = float(demand / (size * rates[size - 1]))
    return [Interval(tuple(np.sort(run).tolist()), duration_s) for run in runs]


def _time_at_each_size(demands: Floats, rates: Floats, budget: Budget) -> tuple[Floats, Floats]:
    """The times T_m, and the links' prices up to a common factor. Demands come largest first.

    The columns are T_m, then c_k, then the running surplus s_k, which keeps the rows sparse:
    c_k = c_{k+1} + T_k r_k, and s_k = s_{k-1} + c_k − d_k >= 0.
    """
    count = len(demands)
    floors = np.concatenate([np.zeros(count), demands / demands[0]])
    program = LinearProgram(floors, ceilings=floors)
    places, sums = np.arange(count), count + np.arange(count)  # the rows of both equations
    program.add_sparse(Columns(1.0, places[:, None], (rates / rates[0])[:, None]))
    program.add_sparse(Columns(0.0, np.column_stack([places - 1, places, sums]), [1.0, -1.0, 1.0]))
    program.add_sparse(Columns(0.0, np.column_stack([sums, np.append(sums[1:], -1)]), [-1.0, 1.0]))
    program.solve(budget)
    values, _, duals = program.solution()
    return values[:count] * (demands[0] / rates[0]), np.maximum(duals[count:], 0)


def _fill_places(links: Ints, demands: Floats, rates: Floats, times_s: Floats) -> list[Interval]:
    """Give each link its demand, cutting at most one interval in two for it.

    A *track* is a set of intervals in which a place is free; at first each place is one track.
    A link takes the two tracks whose capacities bracket its demand, and changes from one to the
    other at the moment that makes the total right. What it leaves of them is again one track.
    """
    sizes = np.flatnonzero((times_s > 0) & (rates > 0)) + 1
    count, room = len(sizes), len(sizes) + len(links)
    seconds, speeds = np.zeros(room), np.zeros(room)
    seconds[:count], speeds[:count] = times_s[sizes - 1], rates[sizes - 1]
    # The rows are the tracks, largest first and ending with empty ones, and then the links.
    free = np.zeros((2 * len(links) + 1, room), dtype=bool)
    free[: len(links), :count] = np.arange(len(links))[:, None] < sizes
    tracks, serving = list(range(len(links) + 1)), free[len(links) + 1 :]
    capacities = [float(free[track] @ (seconds * speeds)) for track in tracks]
    for link, demand in enumerate(demands.tolist()):
        place = max(sum(capacity >= demand for capacity in capacities[:-1]) - 1, 0)
        large, small = free[tracks[place]], free[tracks[place + 1]]
        gains = (large.astype(int) - small) * seconds * speeds
        totals = capacities[place + 1] + gains.cumsum()
        change = int((totals >= demand).argmax()) + 1 if totals.max() >= demand else room
        if change < room and gains[change - 1] > 0:
            # The overshoot becomes a new last interval, which lies after the change.
            excess_s = min((totals[change - 1] - demand) / speeds[change - 1], seconds[change - 1])
            seconds[change - 1] -= excess_s
            seconds[count], speeds[count] = excess_s, speeds[change - 1]
            free[:, count] = free[:, change - 1]
            count += 1
        after = np.arange(room) >= change
        serving[link] = np.where(after, small, large)
        small[:] = np.where(after, large, small)
        del tracks[place], capacities[place]
        capacities[place] = float(small @ (seconds * speeds))
    return [
        Interval(tuple(np.sort(links[members]).tolist()), duration_s)
        for members, duration_s in zip(serving.T, seconds.tolist(), strict=True)
        if duration_s > 0 and members.any()
    ]
