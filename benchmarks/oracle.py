"""How fast and how far the oracle proves."""

from __future__ import annotations

import csv
import math
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import netsim
from benchmarks.common import (
    Bench,
    Row,
    at_least,
    at_most,
    on_reference_data,
    paper_style,
    require,
    timed,
)
from benchmarks.full_lp import full_lp
from benchmarks.isolated import with_peak_mb

REACH = {"Shannon": 60, "BPSK": 100, "802.11ax": 50, "10 dB threshold": 250}
BOUNDS = {100: 0.92, 200: 0.8, 1000: 0.5}


def proof_time_s(scenario: netsim.Scenario, limit_s: float) -> float:
    """Infinite if there is no proof within the limit."""
    seconds, solution = timed(partial(netsim.solve, scenario, time_limit_s=limit_s))
    return seconds if solution.status == "optimal" else math.inf


def small(bench: Bench) -> Iterator[Row]:
    ratios = []
    for seed in bench.seeds:
        scenario = paper_style(15, seed)
        theirs_s, length_s = timed(partial(full_lp, scenario), repeats=3)
        ours_s, solution = timed(partial(netsim.solve, scenario), repeats=15)
        require(math.isclose(solution.optimum_s, length_s, rel_tol=1e-6), "the optima agree")
        ratios.append(theirs_s / ours_s)
    yield at_least("Proof at 15 Shannon links, against the full LP", ratios, 60, "{:.0f}× faster")


def reach(bench: Bench) -> Iterator[Row]:
    for model, links in REACH.items():
        times = (
            proof_time_s(paper_style(links, seed, model), 4 * bench.f_s) for seed in bench.seeds
        )
        yield at_most(
            f"Proof at {links} {model} links", (s / bench.f_s for s in times), 2, "{:.2f} F"
        )


def best_group(bench: Bench) -> Iterator[Row]:
    times = []

    def timed_search(state: netsim.State) -> Any:
        seconds, group = timed(partial(state.best_group, 1.0))
        times.append(seconds / bench.f_s)
        return group

    for seed in bench.seeds:
        scheduler = netsim.Scheduler(timed_search, "td")
        netsim.Simulation(netsim.load("d2d", seed=seed), scheduler).step()
    require(len(times) == len(bench.seeds), "each layout is searched once")
    yield at_most("`state.best_group(1.0)` on the 50 links of `d2d`", times, 1 / 3, "{:.2f} F")


@on_reference_data("Reference cases")
def reference(bench: Bench, folder: Path) -> Iterator[Row]:
    times = []
    with Path(folder, "cases", "optima.csv").open(newline="") as file:
        for case in csv.DictReader(file):
            keys = {"network.delivery": 1}  # these answers are for lossless links
            if case["scenario"] == "n15-gigabits.toml":  # and this one is for less noise
                keys["radio.noise_dbm"] = -100
            scenario = netsim.load(Path(folder, "cases", case["scenario"]), overrides=keys)
            seconds, solution = timed(partial(netsim.solve, scenario, time_limit_s=4 * bench.f_s))
            agrees = math.isclose(solution.optimum_s or 0, float(case["length_s"]), rel_tol=1e-5)
            require(agrees, f"{case['scenario']} is proven, at its known optimum")
            times.append(seconds / bench.f_s)
    row = at_most(f"Proof of each of the {len(times)} reference cases", times, 4, "{:.3f} F")
    yield row._replace(met=max(times) <= 4)


def cardinality(bench: Bench) -> Iterator[Row]:
    network = netsim.Network.from_cardinality(np.log2(1 + 1 / (0.01 + 0.02 * np.arange(1000))))
    times = []
    for seed in bench.seeds:
        scenario = netsim.Scenario(network, np.random.default_rng(seed).uniform(100, 1500, 1000))
        seconds, solution = timed(partial(netsim.solve, scenario))
        require(solution.status == "optimal" and len(solution.schedule) <= 1000, "it is proven")
        times.append(seconds / bench.f_s)
    yield at_most("Proof at 1,000 links, cardinality rates", times, 1, "{:.2f} F")


def _solve_large(links: int, seed: int, limit_s: float) -> tuple[float, float, float]:
    scenario = paper_style(links, seed)
    netsim.solve(paper_style(30, 0))  # loads the compiled code
    seconds, solution = timed(partial(netsim.solve, scenario, time_limit_s=limit_s))
    require(netsim.verify(scenario, solution.schedule).passed, "the schedule is valid")
    greedy_s = min(netsim.simulate(scenario, f"tf-{w}-heuristic").length_s for w in ("sr", "wsr"))
    require(solution.length_s <= greedy_s * (1 + 1e-9), "no tf heuristic is shorter")
    return (
        seconds / limit_s,
        solution.lower_bound_s / solution.length_s,
        solution.length_s / greedy_s,
    )


def large(bench: Bench) -> Iterator[Row]:
    overruns, peaks = [], []
    for links, least_bound in BOUNDS.items():
        runs = [with_peak_mb(_solve_large, links, seed, 2 * bench.f_s) for seed in bench.seeds]
        times, bounds, lengths = zip(*(values for values, _ in runs), strict=True)
        overruns, peaks = overruns + list(times), peaks + [peak for _, peak in runs]
        work = f"{links:,} Shannon links, stopped at 2 F"
        yield at_least(f"{work}: bound / length", bounds, least_bound, "{:.1%}")
        target = 0.9 if links == 1000 else 1
        yield at_most(f"{work}: length / best `tf` heuristic", lengths, target, "{:.3f}")
    yield at_most("Those runs: time / limit", overruns, 1.1, "{:.3f}")
    yield at_most("Those runs: peak memory", peaks, 1000, "{:,.0f} MB")
