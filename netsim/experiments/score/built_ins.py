"""How the built-in schedulers did on a suite. `python -m benchmarks.built_ins` writes the file."""

import csv
import math
from collections import defaultdict
from collections.abc import Collection
from functools import cache
from pathlib import Path
from statistics import fmean, geometric_mean
from typing import NamedTuple

from netsim.config.bundled import FOLDER

KEY_COLUMNS = ("family", "seed", "optimum_s")
FAILED = "failed"

ByFamily = dict[str, list[float]]  # a value for each seed


class BuiltIns(NamedTuple):
    """A failed run has an infinite ratio. A family that a scheduler's needs rule out is missing."""

    optima_s: ByFamily
    ratios: dict[str, ByFamily]

    def covering(self, families: Collection[str]) -> dict[str, ByFamily]:
        return {name: own for name, own in self.ratios.items() if own.keys() >= set(families)}

    def scores(self, families: Collection[str]) -> dict[str, float]:
        """The geometric mean of these families' mean ratios, for each that runs on them all."""
        covering = self.covering(families).items()
        return {name: geometric_mean(fmean(own[x]) for x in families) for name, own in covering}


def table_file(suite: int) -> Path:
    return FOLDER / f"suite-{suite}.csv"


@cache
def built_ins(suite: int) -> BuiltIns:
    optima_s: ByFamily = defaultdict(list)
    ratios: dict[str, ByFamily] = defaultdict(dict)
    with table_file(suite).open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            family, _, optimum_s = map(row.pop, KEY_COLUMNS)
            optima_s[family].append(float(optimum_s))
            for name, cell in (item for item in row.items() if item[1]):
                ratio = math.inf if cell == FAILED else float(cell)
                ratios[name].setdefault(family, []).append(ratio)
    return BuiltIns(dict(optima_s), dict(ratios))
