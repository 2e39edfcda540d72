"""What the measurements share."""

from __future__ import annotations

import os
import statistics
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, wraps
from pathlib import Path
from typing import Any, NamedTuple

import netsim
from benchmarks.full_lp import full_lp

MODELS: dict[str, dict[str, Any]] = {
    "Shannon": {},
    "BPSK": {"rate.model": "bpsk"},
    "802.11ax": {"rate.model": "mcs", "rate.table": "802.11ax", "radio.noise_dbm": -100},
    "10 dB threshold": {"rate.model": "threshold", "rate.threshold_db": 10},
}


class Row(NamedTuple):
    work: str
    target: str
    median: str
    worst: str
    met: bool | None  # by the median; None where there is no target


@dataclass
class Bench:
    seeds: range
    mapc_python: str | None

    @cached_property
    def f_s(self) -> float:
        """F: the paper's method at 20 Shannon links."""
        scenario = paper_style(20, 0)
        return timed(lambda: full_lp(scenario))[0]


Part = Callable[[Bench], Iterator[Row]]


def on_reference_data(work: str) -> Callable[[Callable[[Bench, Path], Iterator[Row]]], Part]:
    """The part also gets the folder of reference cases. Without one, a row says so."""

    def decorate(measure: Callable[[Bench, Path], Iterator[Row]]) -> Part:
        @wraps(measure)
        def part(bench: Bench) -> Iterator[Row]:
            if folder := os.environ.get("NETSIM_REFERENCE_DATA"):
                yield from measure(bench, Path(folder))
            else:
                yield Row(work, "", "not measured: set NETSIM_REFERENCE_DATA", "", None)

        return part

    return decorate


def paper_style(
    links: int, seed: int, model: str = "Shannon", keys: dict[str, Any] | None = None
) -> netsim.Scenario:
    changes = {"network.links": links, "traffic.demand_bits": {"uniform": [100, 1500]}}
    return netsim.load("paper", seed=seed, overrides=changes | MODELS[model] | (keys or {}))


def timed(work: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """The median seconds over the repeats, and the last answer."""
    seconds = []
    for _ in range(repeats):
        began = time.perf_counter()
        answer = work()
        seconds.append(time.perf_counter() - began)
    return statistics.median(seconds), answer


def at_most(work: str, values: Iterable[float], limit: float | None, form: str) -> Row:
    values = list(values)
    median = statistics.median(values)
    target, met = ("", None) if limit is None else (f"≤ {form.format(limit)}", median <= limit)
    return Row(work, target, form.format(median), form.format(max(values)), met)


def at_least(work: str, values: Iterable[float], limit: float | None, form: str) -> Row:
    values = list(values)
    median = statistics.median(values)
    target, met = ("", None) if limit is None else (f"≥ {form.format(limit)}", median >= limit)
    return Row(work, target, form.format(median), form.format(min(values)), met)


def require(condition: bool, claim: str) -> None:
    """A fast wrong answer must never make it into the table."""
    if not condition:
        raise SystemExit(f"Not true: {claim}")
