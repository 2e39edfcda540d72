"""How short the oracle's schedules are on thousands of links, within F."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import networkx as nx

import netsim
from benchmarks.common import Bench, Row, at_most, require, timed
from benchmarks.isolated import with_peak_mb
from benchmarks.sparse import sparse

_SIMPLE = ("all-at-once", "tdma", "tf-sr-heuristic", "tf-wsr-heuristic")
_GRAPHS = {
    "sparse random": lambda count, seed: nx.fast_gnp_random_graph(count, 20 / count, seed),
    "dense random": lambda count, seed: nx.gnp_random_graph(count, 0.5, seed),
    "geometric": lambda count, seed: nx.random_geometric_graph(count, 4 / count**0.5, seed=seed),
}
_RULES = ("largest_first", "smallest_last", "DSATUR")


def _solve_sparse(seed: int, limit_s: float) -> tuple[float, float]:
    netsim.solve(sparse(400, 0), time_limit_s=2)  # loads the compiled code
    scenario = sparse(2500, seed)
    seconds, solution = timed(partial(netsim.solve, scenario, time_limit_s=limit_s))
    require(netsim.verify(scenario, solution.schedule).passed, "the schedule is valid")
    return seconds / limit_s, solution.length_s


def sparse_links(bench: Bench) -> Iterator[Row]:
    """One layout, since `tf-sr-heuristic` takes minutes on it."""
    (overrun, length_s), peak_mb = with_peak_mb(_solve_sparse, 0, bench.f_s)
    simple_s = min(netsim.simulate(sparse(2500, 0), name).length_s for name in _SIMPLE)
    work = "2,500 sparse links, stopped at F (one run): length / best simple built-in"
    yield at_most(work, [length_s / simple_s], 1, "{:.3f}")
    yield at_most("The same: time / limit", [overrun], 1.1, "{:.3f}")
    yield at_most("The same: peak memory", [peak_mb], 1000, "{:,.0f} MB")


def large_graphs(bench: Bench) -> Iterator[Row]:
    overruns = []
    for kind, make in _GRAPHS.items():
        graph = make(1000, 0)
        colours = min(len(set(nx.greedy_color(graph, rule).values())) for rule in _RULES)
        scenario = netsim.Scenario(netsim.Network.from_graph(graph), 1)
        for ask, asked in ((netsim.solve, scenario), (netsim.frame, replace(scenario, slot_s=1))):
            seconds, answer = timed(partial(ask, asked, time_limit_s=bench.f_s))
            require(netsim.verify(asked, answer.schedule).passed, "the schedule is valid")
            overruns.append(seconds / bench.f_s)
            work = f"`{ask.__name__}` on a {kind} graph of 1,000, stopped at F (one run)"
            ratio = answer.length_s / colours
            yield at_most(f"{work}: length / best greedy colouring", [ratio], 1 + 1e-9, "{:.3f}")
    yield at_most("Those runs: time / limit", overruns, 1.1, "{:.3f}")
    if folder := os.environ.get("NETSIM_REFERENCE_DATA"):
        network = netsim.load(Path(folder, "data", "graphs", "wap05a.col")).network
        seconds, best = timed(partial(netsim.solve, netsim.Scenario(network, 1)))
        require(best.optimum_s == 50, "wap05a is proven, at its known optimum")
        yield at_most("Proof for wap05a (one run)", [seconds / bench.f_s], 1, "{:.3f} F")
