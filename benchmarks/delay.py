"""How fast the least backlog is found, and how often the verdicts on stability are right."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import combinations

import netsim
from benchmarks.common import Bench, Row, at_most, require, timed
from benchmarks.isolated import with_peak_mb

_VERDICTS_PER_SEED = 20


def _with_packets(links: int, packets: int, seed: int) -> netsim.Scenario:
    scenario = netsim.load("arrivals", seed=seed, overrides={"network.links": links})
    return replace(scenario, horizon_s=packets / scenario.traffic.packets_per_s, warmup_s=0)


def _seconds(scenario: netsim.Scenario, gap: float) -> float:
    netsim.least_delay(_with_packets(15, 20, 0))  # a new process has code to load
    seconds, best = timed(partial(netsim.least_delay, scenario, gap=gap))
    require(best.gap <= gap, f"the least backlog is known within {gap:.0%}")
    return seconds


def least_backlog(bench: Bench) -> Iterator[Row]:
    bundled = [_seconds(netsim.load("arrivals", seed=x), 0.02) / bench.f_s for x in bench.seeds]
    yield at_most("Least backlog of `arrivals`, within 2%", bundled, 1, "{:.2f} F")
    few = [_seconds(_with_packets(15, 1_000, seed), 0.03) for seed in bench.seeds]
    work = "Least backlog of 15 links with 1,000 packets, within 3%"
    yield at_most(work, [seconds / bench.f_s for seconds in few], 2, "{:.2f} F")
    many = [with_peak_mb(_seconds, _with_packets(15, 10_000, x), 0.03) for x in bench.seeds]
    growth = [long_s / short_s for (long_s, _), short_s in zip(many, few, strict=True)]
    yield at_most("The same: time for ten times the packets", growth, 15, "{:.1f}×")
    yield at_most("The same: peak memory with those", [mb for _, mb in many], 1000, "{:.0f} MB")


def verdicts(bench: Bench) -> Iterator[Row]:
    """MaxWeight is stable at every load below 1, and no scheduler is above."""
    fading = {"radio.fading": {"kind": "rayleigh", "coherence_s": 2}}
    for name, keys, share in (("`arrivals`", {}, 1), ("The same under fading", fading, 4)):
        seeds = range(1_000, 1_000 + _VERDICTS_PER_SEED * len(bench.seeds) // share)
        for load in (0.8, 1.2):
            keys = keys | {"traffic.load": load, "simulation.trace": False}
            scenarios = (netsim.load("arrivals", seed=seed, overrides=keys) for seed in seeds)
            found = Counter(netsim.simulate(each, "maxweight").stable for each in scenarios)
            work = f"{name}, `maxweight` at a load of {load}, {len(seeds)} seeds"
            yield at_most(f"{work}: wrong verdicts", [found[load > 1]], 0, "{:.0f}")
            yield at_most(f"{work}: undecided", [found[None]], len(seeds) / 10, "{:.0f}")


def stable_loads(bench: Bench) -> Iterator[Row]:
    def error(scenario: netsim.Scenario, spec: str, known: float, where: str) -> Row:
        [row] = netsim.capacity(scenario, [spec], workers=None).schedulers
        work = f"Capacity of `{spec}` {where}: {row['stable_load']:.3f}, and off {known:.3f} by"
        return at_most(work, [abs(row["stable_load"] - known)], 0.05, "{:.3f}")

    for alpha in (0.25, 1, 2):
        yield error(netsim.load("arrivals"), f"maxweight,alpha={alpha}", 1, "on `arrivals`")
    for links, p in ((2, 0.5), (4, 0.25), (5, 0.1)):
        rivals = netsim.Network.from_conflicts(list(combinations(range(links), 2)), links=links)
        coin = netsim.Bernoulli(0.01, 1)
        scenario = netsim.Scenario(rivals, arrivals=coin, slot_s=1, horizon_s=100)
        known = links * p * (1 - p) ** (links - 1)
        yield error(scenario, f"slotted-aloha,p={p}", known, f"on {links} rivals")
