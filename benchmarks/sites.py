"""How fast a backhaul with beams is proven, and a network whose nodes move."""

from __future__ import annotations

import math
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import cdist

import netsim
from benchmarks.common import Bench, Row, at_least, at_most, paper_style, require, timed
from benchmarks.isolated import with_peak_mb
from benchmarks.oracle import proof_time_s

_SITES, _SQUARE_M_PER_SITE = 200, 1500.0**2
_LINKS, _STEPS, _LEGS, _LEG_M = 15, 1000, 5, 60.0
_MEMORY_LINKS = 200


def random_backhaul(sites: int, gateways: int, seed: int, rate: Any = None) -> netsim.Scenario:
    """A tree of the shortest hops, and each site's two nearest neighbours, with links both ways.

    The dishes have 25 dB and 10° at 5.8 GHz, and all share one channel of 20 MHz. Every site has a
    flow to any gateway, by any route.
    """
    rng = np.random.default_rng([seed, sites])
    points = rng.uniform(0, math.sqrt(sites * _SQUARE_M_PER_SITE), (sites, 2))
    distances = cdist(points, points)
    is_edge = minimum_spanning_tree(distances).toarray() > 0
    is_edge[np.arange(sites)[:, None], distances.argsort(axis=1)[:, 1:3]] = True
    network = netsim.Network.from_nodes(
        dict(enumerate(points)),
        np.argwhere(is_edge | is_edge.T).tolist(),
        radio_per_link=True,
        antenna=netsim.Antenna(gain_db=25, beamwidth_deg=10, sidelobe_db=30),
        isolation_db=100,
        path_loss=netsim.PathLoss("free-space", frequency_hz=5.8e9),
        power_dbm=10,
        rate=rate or netsim.MCS.from_table("802.11ax"),
        bandwidth_hz=20e6,
    )
    flows = netsim.Flow.from_every_node(network, list(range(gateways)))
    return netsim.Scenario(network, 1e8, flows=flows, routing="free", seed=seed)


def backhaul(bench: Bench) -> Iterator[Row]:
    work = f"Proof of a backhaul of {_SITES} sites, 802.11ax"
    for gateways, words in ((1, "one gateway"), (5, "five gateways")):
        scenarios = (random_backhaul(_SITES, gateways, seed) for seed in bench.seeds)
        times = [proof_time_s(scenario, 3 * bench.f_s) / bench.f_s for scenario in scenarios]
        yield at_most(f"{work}, {words}", times, 1, "{:.2f} F")
    smooth = (random_backhaul(_SITES, 1, seed, netsim.Shannon()) for seed in bench.seeds)
    best = [netsim.solve(scenario, time_limit_s=bench.f_s) for scenario in smooth]
    shares = [each.lower_bound_s / each.length_s for each in best]
    yield at_least("The same with Shannon rates: bound / length after F", shares, None, "{:.2%}")


def walking(links: int, steps: int, length_s: float, seed: int) -> netsim.Scenario:
    """The paper's layout, in which every receiver walks at random for this time."""
    static, rng = paper_style(links, seed), np.random.default_rng(seed)
    senders_m, receivers_m = static.network.positions_m.transpose(1, 0, 2)
    legs_m = rng.normal(0, _LEG_M, (_LEGS, links, 2))
    ways_m = receivers_m + np.concatenate([0 * legs_m[:1], legs_m]).cumsum(axis=0)
    rows = ["time_s,node,x,y"] + [
        f"{length_s * leg / _LEGS},rx{link},{x},{y}"
        for leg, points in enumerate(ways_m)
        for link, (x, y) in enumerate(points)
    ]
    ends = np.hstack([senders_m, receivers_m]).tolist()
    listed = [
        {"from": f"tx{link}", "to": f"rx{link}"}
        | dict(zip(("tx_x", "tx_y", "rx_x", "rx_y"), own, strict=True))
        for link, own in enumerate(ends)
    ]
    keys: dict[str, Any] = {
        "network": {"kind": "links", "links": listed},
        "changes": {"step_s": length_s / steps, "positions": "walk.csv"},
        "traffic": {"demand_bits": static.demand_bits.tolist()},
    }
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "walk.csv").write_text("\n".join(rows))
        Path(folder, "walk.toml").write_text(tomli_w.dumps(keys))
        return netsim.load(Path(folder, "walk.toml"))


def movement(bench: Bench) -> Iterator[Row]:
    times = []
    for seed in bench.seeds:
        length_s = netsim.solve(paper_style(_LINKS, seed)).length_s
        for _ in range(3):  # so that the walk ends about when the queues are empty
            length_s = _offline_s(_STEPS // 20, length_s, seed)
        times.append(timed(partial(_offline_s, _STEPS, length_s, seed))[0] / bench.f_s)
    work = f"Offline optimum at {_LINKS} Shannon links, over {_STEPS:,} steps of movement"
    yield at_most(work, times, 2, "{:.2f} F")
    few, many = (with_peak_mb(_played, steps)[1] for steps in (_STEPS // 2, 5 * _STEPS))
    work = f"Memory of a run of {_MEMORY_LINKS} moving links, for ten times the steps"
    yield at_most(f"{work} ({few:.0f} and {many:.0f} MB)", [many / few], 1.25, "{:.2f}×")


def _offline_s(steps: int, length_s: float, seed: int) -> float:
    offline = netsim.solve(walking(_LINKS, steps, length_s, seed)).offline
    require(offline.status == "optimal", "the offline optimum is proven")
    return offline.length_s


def _played(steps: int) -> None:
    result = netsim.simulate(walking(_MEMORY_LINKS, steps, 100.0, 0), "tf-sr-heuristic")
    require(result.length_s > 100, "the run meets every step")
