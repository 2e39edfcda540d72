"""What a decision costs, what a long run costs, and how soon the command answers."""

from __future__ import annotations

import io
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import simpy

import netsim
from benchmarks.common import Bench, Row, at_most, paper_style, require, timed
from benchmarks.isolated import with_peak_mb

_TIMEOUTS = 30_000


def _bare_timeouts() -> None:
    env = simpy.Environment()

    def tick() -> Any:
        for _ in range(_TIMEOUTS):
            yield env.timeout(1)

    env.process(tick())
    env.run()


def _one_line(state: netsim.State) -> list[Any]:
    return [state.backlog.argmax()]


def decisions(bench: Bench) -> Iterator[Row]:
    for name, limit in (("td-wsr-heuristic", 25), ("td-wsr-exact", 50), ("a one-line plug-in", 25)):
        costs = []
        for seed in bench.seeds:
            scheduler = netsim.Scheduler(_one_line, "td") if " " in name else name
            run = partial(netsim.simulate, paper_style(15, seed), scheduler)
            pairs = [(timed(run), timed(_bare_timeouts)[0] / _TIMEOUTS) for _ in range(7)]
            costs.append(sorted(s / result.decisions / each_s for (s, result), each_s in pairs)[3])
        yield at_most(f"One decision at 15 links, {name}", costs, limit, "{:.0f} timeouts")


def _long_run(count: int, links: int) -> tuple[float, netsim.Result]:
    scenario = paper_style(links, 0)
    delta_s = netsim.simulate(scenario, "td-wsr-heuristic").length_s / count / 1.02
    seconds, result = timed(
        partial(netsim.simulate, scenario, f"td-wsr-heuristic,delta_s={delta_s}")
    )
    require(result.decisions >= count, f"the run has {count:,} decisions")
    return seconds / result.decisions, result


def _draw(result: netsim.Result) -> None:
    netsim.plot.backlog(replace(result, trace=replace(result.trace))).figure.savefig(io.BytesIO())


def long_run(bench: Bench) -> Iterator[Row]:
    (short_s, _), _ = with_peak_mb(_long_run, 100_000, 100)
    (long_s, result), peak = with_peak_mb(_long_run, 1_000_000, 100)
    work = "A million decisions at 100 links (one run)"
    yield at_most(f"{work}: peak memory", [peak], 400, "{:.0f} MB")
    yield at_most("The same: time / that of 100,000", [10 * long_s / short_s], 11, "{:.1f}")
    few = _long_run(1_000, 100)[1]
    _draw(few)
    ratios = [timed(partial(_draw, result))[0] / timed(partial(_draw, few))[0] for _ in bench.seeds]
    yield at_most("The same: time to plot / that of 1,000", ratios, 5, "{:.1f}")
    with tempfile.TemporaryDirectory() as folder:
        size_mb = netsim.report(result, folder).stat().st_size / 1e6
    yield at_most("The same: its report", [size_mb], 10, "{:.1f} MB")


def start_up(bench: Bench) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:

        def python_s(*arguments: str, **variables: str) -> float:
            command = [sys.executable, *arguments]
            options: Any = {"cwd": folder, "env": os.environ | variables, "capture_output": True}
            return timed(partial(subprocess.run, command, check=True, **options))[0]

        run = partial(python_s, "-m", "netsim", "run", "paper")
        cold_s = run(NUMBA_CACHE_DIR=folder)
        ratios = [run() / python_s("-c", "import numba, matplotlib.figure") for _ in bench.seeds]
    yield at_most(
        "`netsim run paper`, against importing numba and matplotlib", ratios, 3, "{:.1f}×"
    )
    yield at_most("Its first run, which compiles", [cold_s / bench.f_s], 0.6, "{:.2f} F")
