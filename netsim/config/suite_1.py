"""The first suite of `netsim score`. Papers quote its numbers, so nothing here may ever change.

Each family is a function from a seed to the keys of a scenario file.
"""

import math
from itertools import combinations, permutations
from typing import Any

import numpy as np

from netsim.model.streams import Stream

Keys = dict[str, Any]


def _scenario(network: Keys, delta_s: float, **sections: Keys) -> Keys:
    return {
        "network": network,
        "traffic": {"demand_bits": {"uniform": [100, 1500]}},
        "scheduler": {"delta_s": delta_s},
        "simulation": {"collisions": "local", "max_decisions": 500_000},
    } | sections


def _random(links: int, **keys: Any) -> Keys:
    return {"kind": "random", "links": links, **keys}


def _link(source: str, target: str, places: dict[str, list[float]]) -> Keys:
    ends = zip(("tx_x", "tx_y", "rx_x", "rx_y"), places[source] + places[target], strict=True)
    return {"from": source, "to": target, **dict(ends)}


def _shaken_grid(rng: np.random.Generator, shape: tuple[int, int], step_m: float) -> Any:
    """Each point is moved by up to a quarter of a step along each axis."""
    points = np.array(list(np.ndindex(shape)))
    return (step_m * (points + (rng.random(points.shape) - 0.5) / 2)).round(1)


def shannon(seed: int) -> Keys:
    """The paper's setting: 15 links with Shannon rates."""
    return _scenario(_random(15), 0.5)


def bpsk(seed: int) -> Keys:
    """The paper's setting: 15 links with BPSK rates."""
    return _scenario(_random(15), 5.0, rate={"model": "bpsk"})


def d2d(seed: int) -> Keys:
    """20 short device-to-device links under ITU-R P.1411 path loss."""
    lengths = {"min_length_m": 2, "max_length_m": 65, "uniform_in": "length"}
    radio = {"path_loss": "itu-1411", "antenna_gain_db": 2.5, "power_dbm": 40}
    return _scenario(
        _random(20, area_m=450, **lengths),
        0.01,
        radio=radio | {"noise_dbm_per_hz": -169, "bandwidth_hz": 5e6},
        rate={"model": "shannon", "gap_db": 6},
        traffic={"demand_bits": {"uniform": [1e6, 15e6]}},
    )


def wifi(seed: int) -> Keys:
    """Six access points with two stations each, 802.11ax steps and three powers."""
    rng, places, links = Stream.LAYOUT.generator(seed), {}, []
    for number, point in enumerate(_shaken_grid(rng, (3, 2), 35), start=1):
        places[f"ap{number}"] = point.tolist()
        for station in (f"s{number}{letter}" for letter in "ab"):
            places[station] = (point + 30 * (rng.random(2) - 0.5)).round(1).tolist()
            links.append(_link(f"ap{number}", station, places))
    radio = {"path_loss": "3gpp-indoor", "line_of_sight": False, "frequency_hz": 5e9}
    return _scenario(
        {"kind": "links", "links": links},
        0.01,
        radio=radio | {"power_dbm": 20, "backoff_db": [0, 6, 12], "noise_dbm": -94},
        rate={"model": "mcs", "table": "802.11ax"},
        traffic={"demand_bits": {"uniform": [5e6, 75e6]}},
    )


def threshold(seed: int) -> Keys:
    """30 links that send at one rate if they reach an SINR of 10 dB."""
    return _scenario(_random(30), 10.0, rate={"model": "threshold", "threshold_db": 10})


def graph(seed: int) -> Keys:
    """A conflict graph of 30 links, in which each pair conflicts with probability 0.4."""
    rng = Stream.LAYOUT.generator(seed)
    edges = [list(pair) for pair in combinations(range(1, 31), 2) if rng.random() < 0.4]
    return _scenario({"kind": "conflict-graph", "links": 30, "edges": edges}, 10.0)


def mesh(seed: int) -> Keys:
    """Eight flows that may take any routes across 15 nodes, with Shannon rates."""
    rng = Stream.LAYOUT.generator(seed)
    points = _shaken_grid(rng, (5, 3), 100).tolist()
    places = {f"n{number}": point for number, point in enumerate(points, start=1)}
    apart_m = {(a, b): math.dist(places[a], places[b]) for a, b in permutations(places, 2)}
    # Neighbours on the grid are within 159 m, so every flow has a route.
    links = [_link(*pair, places) for pair in apart_m if apart_m[pair] <= 160]
    far = [pair for pair in apart_m if apart_m[pair] > 160]
    flows = [{"from": far[at][0], "to": far[at][1]} for at in rng.random(len(far)).argsort()[:8]]
    return _scenario(
        {"kind": "links", "links": links},
        5.0,
        radio={"power_dbm": 0},
        traffic={"flows": flows, "routing": "free", "demand_bits": {"uniform": [100, 1500]}},
    )


def fading(seed: int) -> Keys:
    """Ten Shannon links under Rayleigh fading, in blocks of 10 s."""
    return _scenario(_random(10), 1.0, radio={"fading": {"kind": "rayleigh", "coherence_s": 10}})


def packets(seed: int) -> Keys:
    """Twelve Shannon links, to which 100 packets come faster than they can leave."""
    times, links, sizes = Stream.ARRIVALS.generator(seed).random((3, 100))
    trace = {
        "kind": "trace",
        "time_s": np.sort(400 * times).round(1).tolist(),
        "link": (1 + 12 * links).astype(int).tolist(),
        "bits": (20 + 160 * sizes).round().tolist(),
    }
    return _scenario(_random(12), 1.0, traffic={"arrivals": trace})


FAMILIES = (shannon, bpsk, d2d, wifi, threshold, graph, mesh, fading, packets)
