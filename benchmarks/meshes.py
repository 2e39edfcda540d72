"""How fast the oracle proves routes and schedule together, and what a long run with flows costs."""

from __future__ import annotations

import math
import tempfile
import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np

import netsim
from benchmarks.common import MODELS, Bench, Row, at_most, on_reference_data, require, timed
from benchmarks.isolated import with_peak_mb
from benchmarks.oracle import proof_time_s

REACH = {"Shannon": 40, "802.11ax": 40, "10 dB threshold": 100}
# Each has its known optimum with every edge taken for a radio link. Leipzig also has wires.
REAL_MESHES = {"ninux-roma": 157_500, "freifunk-leipzig": 203_666.667}
# As in the reference meshes: 15 dBm and 15 dB give a reach of 316 m, and about five neighbours.
_SQUARE_M_PER_NODE = 230.0**2


def random_mesh(nodes: int, flows: int, seed: int, model: str = "Shannon") -> netsim.Scenario:
    """Nodes at random in a square, and free flows between random nodes of its largest piece."""
    rng = np.random.default_rng([seed, nodes])
    points = rng.uniform(0, math.sqrt(nodes * _SQUARE_M_PER_NODE), (nodes, 2))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "nodes.csv")
        rows = (f"n{node},{x},{y}" for node, (x, y) in enumerate(points))
        path.write_text("\n".join(["name,x,y", *rows]))
        keys = {"network.links": {"kind": "all", "min_snr_db": 15}, "radio.power_dbm": 15}
        network = netsim.load(path, overrides=keys | MODELS[model]).network
    graph = nx.Graph(network.nodes.pairs)
    piece = sorted(max(nx.connected_components(graph), key=len))
    listed = [
        netsim.Flow(*rng.choice(piece, 2, replace=False), float(rng.integers(1, 16) * 100))
        for _ in range(flows)
    ]
    return netsim.Scenario(network, flows=listed, routing="free", seed=seed)


def proofs(bench: Bench) -> Iterator[Row]:
    for model, nodes in REACH.items():
        meshes = (random_mesh(nodes, nodes // 3, seed, model) for seed in bench.seeds)
        times = [proof_time_s(mesh, 4 * bench.f_s) / bench.f_s for mesh in meshes]
        yield at_most(f"Proof with free routing at {nodes} nodes, {model}", times, 2, "{:.2f} F")


@on_reference_data("Real meshes")
def real_meshes(bench: Bench, folder: Path) -> Iterator[Row]:
    for name, length_s in REAL_MESHES.items():
        path = Path(folder, "cases", "radios", f"{name}.toml")
        with warnings.catch_warnings(action="ignore"):  # some nodes have no route
            radios, given = (
                netsim.load(path, overrides={"network.wired_types": [], "network.delivery": 1}),
                netsim.load(path),
            )
        for scenario in (radios, given):
            seconds, best = timed(partial(netsim.solve, scenario, time_limit_s=4 * bench.f_s))
            is_known = math.isclose(best.length_s, length_s, rel_tol=1e-6) or scenario is given
            require(best.status == "optimal" and is_known, f"{name} is proven")
            links = "as it is" if scenario is given else "as lossless radios"
            work = (
                f"Proof for the mesh {name}, {len(scenario.flows or ())} flows, {links} (one run)"
            )
            yield at_most(work, [seconds / bench.f_s], 1, "{:.2f} F")


def _long_run(count: int) -> float:
    """The trace's megabytes."""
    scheduler, scenario = "backpressure,search=heuristic", random_mesh(100, 100, 0)
    delta_s = netsim.simulate(scenario, "td-wsr-heuristic").length_s / count
    result = netsim.simulate(
        replace(scenario, delta_s=delta_s, horizon_s=count * delta_s), scheduler
    )
    require(result.decisions >= count, f"the run has {count:,} decisions")
    return sum(getattr(value, "nbytes", 0) for value in vars(result.trace).values()) / 1e6


def long_relay_run(bench: Bench) -> Iterator[Row]:
    trace_mb, peak_mb = with_peak_mb(_long_run, 1_000_000)
    work = "A million decisions of `backpressure` at 100 nodes and 100 flows (one run)"
    yield at_most(f"{work}: its trace", [trace_mb], 400, "{:.0f} MB")
    yield at_most("The same: peak memory", [peak_mb], None, "{:.0f} MB")
