"""How fast the oracle answers about energy, shares and whole slots."""

from __future__ import annotations

import warnings
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

import netsim
from benchmarks.common import Bench, Row, at_most, on_reference_data, paper_style, require, timed

# Over the shortest length. The tightest is the hardest.
_DEADLINES = (1.0, 1.01, 1.1)
_TARGETS = {"one deadline, the slowest of three": 3, "proportional shares": 5, "the curve": 30}
_SLOTS_S = (20, 400, 1500)  # for demands of 100 to 1,500 bits at 1 bit/s


def questions(bench: Bench) -> Iterator[Row]:
    ratios = defaultdict(list)
    for seed in bench.seeds:
        scenario = paper_style(30, seed)
        solve_s, shortest = timed(partial(netsim.solve, scenario), 5)
        asks = [partial(netsim.solve, deadline_s=x * shortest.length_s) for x in _DEADLINES]
        runs = [timed(partial(ask, scenario), 3) for ask in (*asks, netsim.share, netsim.tradeoff)]
        require(all(answer.status == "optimal" for _, answer in runs), "every answer is proven")
        *deadlines, shares, curve = (seconds / solve_s for seconds, _ in runs)
        found = max(deadlines), shares, curve
        for name, value in zip(_TARGETS, found, strict=True):
            ratios[name].append(value)
    for name, target in _TARGETS.items():
        yield at_most(
            f"At 30 Shannon links, against `solve`: {name}", ratios[name], target, "{:.1f}×"
        )
    times = []
    for seed in bench.seeds:
        scenario = paper_style(50, seed, "10 dB threshold")
        times.append(max(_proof_time_s(replace(scenario, slot_s=x), bench) for x in _SLOTS_S))
    work = "A proven frame for 50 threshold links, the slowest of three slot lengths"
    yield at_most(work, np.divide(times, bench.f_s), 1, "{:.3f} F")


def _proof_time_s(scenario: netsim.Scenario, bench: Bench) -> float:
    seconds, frame = timed(partial(netsim.frame, scenario, time_limit_s=4 * bench.f_s))
    require(netsim.verify(scenario, frame.schedule).passed, "the frame meets the demands")
    return seconds if frame.status == "optimal" else np.inf


@on_reference_data("A testbed's frame")
def testbed_frame(bench: Bench, folder: Path) -> Iterator[Row]:
    path = Path(folder, "cases", "sites", "grenoble-tsch.toml")
    seconds, frame = timed(lambda: netsim.frame(netsim.load(path)), 3)
    require((frame.status, frame.slots, frame.cells) == ("optimal", 252, 1124), "it is proven")
    work = "A frame with retries for the Grenoble trace, from reading it to the proof"
    yield at_most(work, [seconds / bench.f_s], 1, "{:.2f} F")
    seconds, _ = timed(partial(netsim.verify, frame.scenario, frame.schedule, runs=100))
    yield at_most("A hundred replays of that frame", [seconds / bench.f_s], None, "{:.2f} F")


@on_reference_data("Chromatic numbers")
def colourings(bench: Bench, folder: Path) -> Iterator[Row]:
    """With one slot to a vertex, the fewest slots are the chromatic number."""
    for path in sorted(Path(folder, "data", "graphs").glob("*.col")):
        with warnings.catch_warnings(action="ignore"):  # some have loops
            scenario = netsim.Scenario(netsim.load(path).network, 1, slot_s=1)
        seconds, frame = timed(partial(netsim.frame, scenario, time_limit_s=2 * bench.f_s))
        require(netsim.verify(scenario, frame.schedule).passed, "the frame is a colouring")
        found = f"{frame.lower_bound_slots} to {frame.slots}"
        if frame.status == "optimal":
            found = f"{frame.slots}, proven in {seconds / bench.f_s:.2f} F"
        yield Row(f"The chromatic number of {path.stem}", "", found, "", None)
