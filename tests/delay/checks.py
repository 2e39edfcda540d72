"""Checks of the least backlog that share no code with the oracle."""

from itertools import islice

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from tests.offline.epochs import Future, every_group


def networks_of(scenario, count):
    if not scenario.fading:
        return [scenario.network] * count
    return list(islice(scenario.fading.blocks(scenario.network, scenario.seed), count))


def certified(best):
    """The bound that its prices prove, by trying every group."""
    scenario, times, prices, packets = best.scenario, best.times_s, best.prices, best.packets
    falls = (prices[:-1] - prices[1:]).reshape(len(times) - 1, -1)
    allowed = np.diff(np.maximum(times, scenario.warmup_s)) + 1e-9 * prices.max()
    assert (np.diff(times) >= 0).all() and times[-1] <= (scenario.horizon_s or np.inf)
    assert (prices >= 0).all() and not prices[-1].any() and (allowed >= falls.T).all()
    of_links = at_source = prices
    if routes := scenario.routes:
        assert not any(prices[:, sinks, flow].any() for flow, sinks in enumerate(routes.sinks))
        drops = (prices[:, routes.senders] - prices[:, routes.receivers]) * routes.may_use
        of_links = drops.max(axis=2).clip(0)
        at_source = prices[:, routes.sources, range(len(routes.sources))]
    if scenario.fading:
        block_s, is_priced = scenario.fading.coherence_s, of_links.any(axis=1)
        for ends in (times[:-1], times[1:]):  # a cell with prices lies in one block
            for blocks, priced in ((best.blocks[x], is_priced[x]) for x in np.s_[:-1, 1:]):
                place = (ends / block_s - blocks)[priced & (np.diff(times) > 0)]
                assert (abs(place - 0.5) <= 0.5 + 1e-9).all()
    groups, networks = every_group(scenario.network), networks_of(scenario, best.blocks.max() + 1)
    tables = [np.array([network.rates(group) for group in groups]) for network in networks]
    worth = [(tables[block] @ own).max() for block, own in zip(best.blocks, of_links, strict=True)]
    arrivals = zip(packets.time_s, packets.link, packets.bits, strict=True)
    paid = sum(bits * np.interp(at, times, at_source[:, link]) for at, link, bits in arrivals)
    return paid - np.trapezoid(worth, times)


def replayed(best):
    """The area that its schedule gives, on links with traffic of their own."""
    scenario, packets = best.scenario, best.packets
    ends_s = np.cumsum([0.0, *(duration_s for _, duration_s in best.schedule)])
    end_s = max(ends_s[-1], scenario.horizon_s or 0)
    block_s = scenario.fading.coherence_s if scenario.fading else 2 * end_s
    networks = networks_of(scenario, int(end_s / block_s) + 1)

    def waits_s(time_s):
        return end_s - np.maximum(time_s, scenario.warmup_s)

    area, sent = packets.bits @ waits_s(packets.time_s), np.zeros(scenario.network.links)
    for (group, duration_s), start_s in zip(best.schedule, ends_s, strict=False):
        middle_s = start_s + duration_s / 2
        bits = networks[int(middle_s / block_s)].rates(group) * duration_s
        area, sent = area - bits.sum() * waits_s(middle_s), sent + bits
        has_come = packets.time_s <= start_s + 1e-12 * end_s
        come = np.bincount(packets.link, packets.bits * has_come, len(sent))
        assert (sent <= come * (1 + 1e-8) + 1e-9 * packets.bits.max()).all()
    assert scenario.horizon_s or np.isclose(sent.sum(), packets.bits.sum(), rtol=1e-8)
    return area


def by_full_lp(scenario, cuts_s, future_of=Future):
    """The least area with constant rates in each short step, by one LP over every group."""
    future = future_of(scenario, end_s := max(cuts_s))
    edges_s = np.unique([*future.edges_s, *cuts_s, scenario.warmup_s])
    spans_s, epochs = np.diff(edges_s), future.edges_s.searchsorted(edges_s[:-1], "right") - 1
    arcs, links, count = future.arcs(), scenario.network.links, len(spans_s)
    queues = list({queue: None for arc in arcs for queue in arc[2:] if queue})
    net = np.array([[(x == out) - (x == into) for *_, out, into in arcs] for x in queues])
    loads = np.array([[arc[1] == link for arc in arcs] for link in range(links)], float)
    arrived = future.arrived()[epochs]
    scale = arrived.max()
    served = sparse.block_diag(
        [-future.rates[e].T * s / scale for e, s in zip(epochs, spans_s, strict=True)]
    )
    rows = sparse.bmat([
        [sparse.kron(np.eye(count), np.ones((1, len(future.rates[0])))), None],
        [served, sparse.kron(np.eye(count), loads)],
        [None, sparse.kron(np.tri(count), net)],
    ])  # fmt: skip
    held = [[x[flow] * (at == "source") / scale for flow, at in queues] for x in arrived]
    limits = np.concatenate([np.ones(count), np.zeros(count * links), np.ravel(held)])
    saved_s = end_s - np.maximum(edges_s[:-1] + spans_s / 2, scenario.warmup_s)
    gains = np.outer(saved_s / end_s, [into is None for *_, into in arcs]).ravel()
    bounds = future.bounds(served.shape[1], epochs)
    found = linprog(np.append(np.zeros(served.shape[1]), -gains), rows, limits, bounds=bounds)
    assert found.status == 0, found.message
    unserved = arrived.sum(axis=1) @ (spans_s * (edges_s[:-1] >= scenario.warmup_s))
    return unserved + found.fun * scale * end_s
