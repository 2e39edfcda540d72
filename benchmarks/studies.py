"""How a study scales with workers and with runs."""

from __future__ import annotations

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import netsim
from benchmarks.common import Bench, Row, at_least, at_most, require, timed
from benchmarks.isolated import with_peak_mb


def _study_s(study: Any, seeds: int, workers: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        seconds, result = timed(
            lambda: netsim.study(study, seeds=seeds, workers=workers, out=folder)
        )
    require(not result.failed, "every run finishes")
    return seconds


def workers(bench: Bench) -> Iterator[Row]:
    one_s, two_s = (_study_s("paper", 4 * len(bench.seeds), count) for count in (1, 2))
    work = f"The paper's study on {4 * len(bench.seeds)} layouts, two workers against one (one run)"
    yield at_least(work, [one_s / two_s], 1.7, "{:.2f}× faster")


def start(bench: Bench) -> Iterator[Row]:
    def seconds(workers: int) -> float:
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "s.toml").write_text(
                'scenario = "paper"\nseeds = 2\nschedulers = ["tdma"]'
            )
            command = [sys.executable, "-m", "netsim", "study", "s.toml", f"--workers={workers}"]
            run = partial(subprocess.run, command, cwd=folder, check=True, capture_output=True)
            return timed(run)[0]

    ratios = [seconds(2) / seconds(0) for _ in bench.seeds]
    yield at_most("A study of two runs, with two workers / with none", ratios, 1.5, "{:.2f}")


def paper(bench: Bench) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "netsim", "study", "paper", "--out", folder]
        seconds, _ = timed(lambda: subprocess.run(command, check=True, capture_output=True))
    yield at_most("`netsim study paper` (one run)", [seconds / bench.f_s], 6, "{:.1f} F")


def score(bench: Bench) -> Iterator[Row]:
    for rule in ("tf", "td"):
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "mine.py").write_text(
                "def f(state): return state.best_group(state.backlog)"
            )
            command = [sys.executable, "-m", "netsim", "score", f"mine.py:f + {rule}"]
            run = partial(subprocess.run, command, cwd=folder, check=True, capture_output=True)
            run()  # it compiles
            ratios = [timed(run)[0] / bench.f_s for _ in range(3)]
        work = (
            f"`netsim score` of a one-line plug-in with exact search, under `{rule}` (three runs)"
        )
        yield at_most(work, ratios, 3, "{:.1f} F")


def many_runs(bench: Bench) -> Iterator[Row]:
    study = {"scenario": "example-1", "schedulers": ["tdma", "all-at-once"] * 5}
    few, many = (with_peak_mb(_study_s, study, seeds, 2)[1] for seeds in (1_000, 10_000))
    yield at_most(
        "A study's coordinator: memory at 100,000 runs / at 10,000", [many / few], 1.1, "{:.2f}"
    )
