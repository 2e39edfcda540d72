"""What the heuristics cost on large networks, whose links are far apart."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

import netsim
from benchmarks.common import Bench, Row, at_most, require, timed
from benchmarks.isolated import with_peak_mb
from netsim.limits import MAX_LINKS


def sparse(links: int, seed: int) -> netsim.Scenario:
    """Shannon links, 5 to 35 m long, one to each 120 m × 120 m."""
    rng = np.random.default_rng(seed)
    tx_m, angles = rng.uniform(0, 120 * links**0.5, (links, 2)), rng.uniform(0, 2 * np.pi, links)
    rx_m = tx_m + rng.uniform(5, 35, (links, 1)) * np.column_stack([np.cos(angles), np.sin(angles)])
    return netsim.Scenario(netsim.Network.from_positions(tx_m, rx_m), rng.uniform(100, 1500, links))


def _run_s(spec: str, links: int, seed: int = 0) -> float:
    netsim.simulate(sparse(8, seed), spec)  # this loads the code
    return timed(partial(netsim.simulate, sparse(links, seed), spec))[0]


def _verify_s(links: int) -> float:
    schedule = netsim.simulate(scenario := sparse(links, 0), "all-at-once").trace.schedule
    seconds, verification = timed(partial(netsim.verify, scenario, schedule))
    require(verification.passed, "a run's own schedule empties every queue")
    return seconds


def _decision_s(links: int) -> float:
    simulation = netsim.Simulation(sparse(links, 0), "td-wsr-heuristic")
    simulation.step()
    return timed(simulation.step, repeats=5)[0]


def all_at_once(bench: Bench) -> Iterator[Row]:
    run = partial(with_peak_mb, _run_s, "all-at-once")
    pairs = [(run(2_500, seed), run(5_000, seed)) for seed in bench.seeds]
    times = [seconds / bench.f_s for (seconds, _), _ in pairs]
    yield at_most("`all-at-once` on 2,500 sparse links", times, 1 / 3, "{:.2f} F")
    ratios = [large_s / small_s for (small_s, _), (large_s, _) in pairs]
    yield at_most("The same: time for twice the links", ratios, 4.5, "{:.1f}×")
    peaks = [peak for _, (_, peak) in pairs]
    yield at_most("The same: peak memory at 5,000 links", peaks, 1_000, "{:,.0f} MB")
    verified = [_verify_s(2_500) / bench.f_s]
    yield at_most("`verify` of its schedule at 2,500 links (one run)", verified, None, "{:.2f} F")


def heuristics(bench: Bench) -> Iterator[Row]:
    for links in (1_000, 2_500):
        yield from _costs(bench, links)


def heuristics_at_the_limit(bench: Bench) -> Iterator[Row]:
    """This takes about 100 F, since a whole `tf` run costs links³."""
    return _costs(bench, MAX_LINKS)


def _costs(bench: Bench, links: int) -> Iterator[Row]:
    specs = ("all-at-once", "tdma", "tf-sr-heuristic", "tf-wsr-heuristic")
    measures = {f"`{spec}`": partial(_run_s, spec) for spec in specs}
    peaks = []
    for name, measure in (measures | {"One decision of `td-wsr-heuristic`": _decision_s}).items():
        seconds, peak = with_peak_mb(measure, links)
        peaks.append(peak)
        work = f"{name} on {links:,} sparse links (one run)"
        yield at_most(work, [seconds / bench.f_s], None, "{:.2g} F")
    yield at_most("Those runs: the highest peak of memory", [max(peaks)], 1_000, "{:,.0f} MB")
