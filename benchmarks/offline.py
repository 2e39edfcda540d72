"""How fast the offline optimum is proven."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

import netsim
from benchmarks.common import Bench, Row, at_most, paper_style, require, timed

_LINKS, _BLOCKS, _PACKETS = 15, 1000, 500
# The packets come within this many times the shortest length for all of them at once.
_SPREADS = (0.5, 1.0, 1.5)


def offline(bench: Bench) -> Iterator[Row]:
    few, many, packets, both = [], [], [], []
    for seed in bench.seeds:
        static = paper_style(_LINKS, seed)
        rough = netsim.Fading("rayleigh", netsim.solve(static).length_s / 100)
        length_s = _proof(replace(static, fading=rough))[1]
        fading, quick = (netsim.Fading("rayleigh", length_s / n) for n in (_BLOCKS, 10 * _BLOCKS))
        few.append(_proof(replace(static, fading=fading))[0])
        many.append(_proof(replace(static, fading=quick))[0])
        traces = [_with_packets(static, spread) for spread in _SPREADS]
        packets.append(max(_proof(trace)[0] for trace in traces))
        both.append(_proof(replace(traces[0], fading=fading))[0])
    work = f"Offline optimum at {_LINKS} Shannon links"
    yield at_most(f"{work}, about {_BLOCKS:,} blocks", np.divide(few, bench.f_s), 2, "{:.2f} F")
    yield at_most("The same: time for ten times the blocks", np.divide(many, few), 15, "{:.1f}×")
    slowest = f"{work}, {_PACKETS} packets, the slowest of three loads"
    yield at_most(slowest, np.divide(packets, bench.f_s), 2, "{:.2f} F")
    yield at_most(f"{work}, those blocks and packets", np.divide(both, bench.f_s), None, "{:.2f} F")


def _with_packets(static: netsim.Scenario, spread: float) -> netsim.Scenario:
    rng = np.random.default_rng(static.seed)
    times_s = rng.uniform(0, spread * netsim.solve(static).length_s, _PACKETS)
    links = rng.integers(_LINKS, size=_PACKETS)
    bits = rng.exponential(static.demand_bits[links] * _LINKS / _PACKETS)
    return replace(static, demand_bits=0, arrivals=netsim.PacketTrace(times_s, links, bits))


def _proof(scenario: netsim.Scenario) -> tuple[float, float]:
    """The seconds that it takes, and the optimum."""
    seconds, solution = timed(partial(netsim.solve, scenario))
    require(solution.offline.status == "optimal", "the offline optimum is proven")
    return seconds, solution.offline.length_s
