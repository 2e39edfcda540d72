"""Against mapc-optimal, whose max-min share is our problem with equal demands."""

from __future__ import annotations

import json
import subprocess
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

import netsim
from benchmarks.common import Bench, Row, at_least, require, timed

_AX = netsim.MCS.from_table("802.11ax")
CASES = (
    ("802.11ax", 10, _AX.thresholds_db, tuple(bps / 1e6 for bps in _AX.rates_bps), 1000),
    ("10 dB threshold", 50, (10,), (100,), 100),
)
# Its own power control has a range of 10 dB, unless it is given another.
BACKOFF_DB = 10
# With that it takes many minutes for a layout of 50 links.
CASES_WITH_POWER = ((*CASES[0][:-1], 100), ("10 dB threshold", 30, (10,), (100,), 100))


def rival(bench: Bench) -> Iterator[Row]:
    return _beside_it(bench, CASES, 0)


def rival_with_power_control(bench: Bench) -> Iterator[Row]:
    return _beside_it(bench, CASES_WITH_POWER, BACKOFF_DB)


def _beside_it(bench: Bench, cases: Iterable[tuple], backoff_db: float) -> Iterator[Row]:
    if not bench.mapc_python:
        yield Row("Against mapc-optimal", "", "not measured: give --mapc-python", "", None)
        return
    command = [bench.mapc_python, str(Path(__file__).with_name("mapc_driver.py"))]
    lengths = []
    for model, links, thresholds_db, rates, target in cases:
        ratios = []
        rate = netsim.MCS(thresholds_db, rates) if rates[1:] else netsim.Threshold(10, rates[0])
        for seed in bench.seeds:
            network = netsim.Network.random(
                links, seed=seed, rate=rate, backoff_db={"up_to": backoff_db}
            )
            problem = {"thresholds_db": thresholds_db, "rates": rates, "power_dbm": 30.0}
            problem |= {"noise_dbm": -100.0, "loss_db": (-10 * np.log10(network.gains)).tolist()}
            problem["backoff_db"] = backoff_db
            output = subprocess.check_output(command, input=json.dumps(problem), text=True)
            theirs = json.loads(output.splitlines()[-1])
            ours_s, solution = timed(partial(netsim.solve, netsim.Scenario(network, 1)), repeats=9)
            require(solution.status == "optimal", "ours is proven")
            ratios.append(theirs["seconds"] / ours_s)
            lengths.append(1 / theirs["least_rate"] / solution.length_s)
        powers = f" with {backoff_db} dB of power control" * bool(backoff_db)
        work = f"Proof at {links} {model} links{powers}, against mapc-optimal"
        yield at_least(work, ratios, target, "{:,.0f}× faster")
    row = at_least("Its schedule's length / ours", lengths, 1, "{:.4f}")
    yield row._replace(met=min(lengths) >= 1 - 1e-6)
