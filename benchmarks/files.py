"""Reading grows in step with the file, and a long file is not held."""

from __future__ import annotations

import csv
import tempfile
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from itertools import permutations
from pathlib import Path
from typing import Any

import numpy as np

import netsim
from benchmarks.common import Bench, Row, at_most, require, timed
from benchmarks.isolated import with_peak_mb

# Each file's text at a scale of 1, which is a usual size, and the keys that it needs.
_FILES: dict[str, tuple[Callable[[int], str], dict[str, Any]]] = {
    "trace.k7": (
        lambda scale: (
            "{}\nsrc,dst,mean_rssi\n"
            + "".join(
                f"{row % 50},{row % 49},-{row % 40 + 50}.5\n" for row in range(100_000 * scale)
            )
        ),
        {"network.links.kind": "pairs"},
    ),
    "graph.col": (
        lambda scale: (
            "p edge 1000 1\n"
            + "".join(f"e {row % 1000 + 1} {row % 997 + 1}\n" for row in range(30_000 * scale))
        ),
        {},
    ),
    "graph.edges": (
        lambda scale: "".join(f"{row % 1000} {row % 997}\n" for row in range(30_000 * scale)),
        {},
    ),
    "gains.csv": (
        lambda scale: (",".join(["1.5e-9"] * (side := round(300 * scale**0.5))) + "\n") * side,
        {"network.kind": "gains", "network.rows": "tx", "network.unit": "linear"},
    ),
}


def reading(bench: Bench) -> Iterator[Row]:
    ratios = []
    with tempfile.TemporaryDirectory() as folder:
        for name, (text, keys) in _FILES.items():
            path, seconds = Path(folder, name), []
            for scale in (1, 10):
                path.write_text(text(scale))
                seconds.append(
                    timed(partial(netsim.load, path, overrides=keys), 3 if scale == 1 else 1)[0]
                )
            ratios.append(seconds[1] / seconds[0])
    yield at_most(
        "Reading a file ten times the size (four formats)", ratios, None, "{:.1f}× the time"
    )


def _load_readings(path: Path) -> tuple[float, float]:
    seconds, scenario = timed(
        partial(netsim.load, path, overrides={"network.links": [["node-00", "node-01"]]})
    )
    return seconds, 10 * np.log10(scenario.network.gains[0, 0])


def _split_rows(path: Path) -> None:
    with path.open() as file:
        deque(csv.reader(file), 0)


def many_readings(bench: Bench) -> Iterator[Row]:
    rng, pairs = np.random.default_rng(0), list(permutations(range(30), 2))
    levels = rng.normal(-70, 5, (6_000_000 // len(pairs) + 1, len(pairs))).round(2)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "readings.k7")
        with path.open("w") as file:
            file.write("datetime,src,dst,rssi\n")
            for sweep in levels.tolist():
                file.writelines(
                    f"2026-03-01 10:00:00,node-{source:02},node-{target:02},{level}\n"
                    for (source, target), level in zip(pairs, sweep, strict=True)
                )
        (seconds, gain_db), megabytes = with_peak_mb(_load_readings, path)
        ratio = seconds / timed(partial(_split_rows, path))[0]
    require(abs(gain_db - levels[:, 0].mean()) < 1e-9, "a pair's gain is the mean of its readings")
    yield at_most(
        "Reading six million readings (one run): peak memory", [megabytes], 250, "{:,.0f} MB"
    )
    yield at_most("The same: time / that of `csv.reader` alone", [ratio], None, "{:.1f}")
