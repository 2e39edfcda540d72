"""Two rough bounds on a whole run, for when the windows are cut short or cannot be cut well."""

from collections.abc import Iterator
from itertools import groupby, islice, takewhile

import numpy as np

from netsim.model.arrays import Floats
from netsim.oracle.columns.generator import ColumnGenerator
from netsim.oracle.delay.future import Future
from netsim.oracle.delay.grid import Grid
from netsim.oracle.delay.master import Certificate, DelayMaster
from netsim.oracle.delay.plays import Epoch
from netsim.oracle.delay.stages import KnownGroups, Stages
from netsim.oracle.effort import Effort
from netsim.oracle.offline.epochs import Blocks

_COARSE_GAP = 1e-2
_COARSE_WINDOWS = 4  # the coarse LP has as many rows as these
_MOST_PRICES, _MOST_EPOCHS, _SPARE_POINTS = 1_000_000, 30_000, 100


def on_coarse_grid(future: Future, effort: Effort) -> Certificate | None:
    """One LP with no cuts, whose cells span many packets. That is enough if the backlog is long."""
    queues = future.queues
    rows = 1 + queues.count + len(queues.links) * queues.has_relays
    points = _COARSE_WINDOWS * effort.options.window_rows // rows
    alike = [list(some) for _, some in groupby(_epochs(future), lambda x: (x.block, x.counts))]
    epochs = [some[0]._replace(end_s=some[-1].end_s) for some in alike]
    if points < 2 or 2 * len(epochs) > effort.options.most_offline_rows:
        return None
    grid = Grid(epochs, np.linspace(0, epochs[-1].end_s, points))
    blocks = Blocks(future.scenario, effort)
    stages = Stages(grid, {x.block: KnownGroups(blocks[x.block], queues.links) for x in epochs})
    master = DelayMaster(queues, grid, stages, future.on_grid(grid))
    master.solve(effort)
    ColumnGenerator(stages, master, effort, _COARSE_GAP).prove()
    return None if stages.counterexample else master.certificate


def with_links_alone(future: Future) -> Certificate:
    """As if no link disturbed another, which needs no search. Rates must be monotone, and fixed.

    A bit at its source then costs the time until that queue is next empty.
    """
    queues, packets = future.queues, future.packets
    alone_bps = future.scenario.network.best_rates_alone
    leaving_bps = np.bincount(queues.hop_from, alone_bps[queues.hop_links])
    most = min(_MOST_PRICES // (3 * queues.count), _MOST_EPOCHS) + 1
    epochs, owners = list(islice(_epochs(future), most)), queues.sources[packets.link]
    empty_s, sources = np.zeros(len(owners)), np.unique(owners).tolist()
    for queue in sources:
        own = owners == queue
        empty_s[own] = _next_empty_s(packets.time_s[own], packets.bits[own] / leaving_bps[queue])
    kinks_s = np.unique(empty_s[empty_s < epochs[-1].end_s])
    grid = Grid(epochs, kinks_s[:: len(kinks_s) // (len(epochs) + _SPARE_POINTS) + 1])
    starts_s = np.array([epoch.start_s for epoch in epochs])[grid.epoch_of]
    prices = np.zeros((len(grid), queues.count))
    for queue in sources:
        own = owners == queue
        latest = packets.time_s[own].searchsorted(starts_s, "right")
        until_s = np.append(0.0, empty_s[own])[latest].clip(max=grid.times_s[-1])
        prices[:, queue] = (until_s - np.maximum(grid.times_s, future.scenario.warmup_s)).clip(0)
    return Certificate(grid, prices, queues.link_prices(prices) @ alone_bps * grid.spans_s)


def _next_empty_s(arrivals_s: Floats, needs_s: Floats) -> Floats:
    """For each packet of one queue, when the busy period that it is part of ends."""
    work_s = needs_s.cumsum()
    done_s = work_s + np.maximum.accumulate(arrivals_s - (work_s - needs_s))  # Lindley's recursion
    is_last = done_s <= np.append(arrivals_s[1:], np.inf)
    return np.minimum.accumulate(np.where(is_last, done_s, np.inf)[::-1])[::-1]


def _epochs(future: Future) -> Iterator[Epoch]:
    """Up to the horizon, or until even one link at a time would be done."""
    end_s = future.scenario.span_s
    coming = takewhile(lambda epoch: epoch.start_s < end_s, future.epochs_from(0.0))
    return (epoch._replace(end_s=min(epoch.end_s, end_s)) for epoch in coming)
