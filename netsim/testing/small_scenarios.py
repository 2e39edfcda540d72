"""The small scenarios that `stress` varies and shrinks. Their numbers are whole, to be readable."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from netsim.model.arrays import Ints
from netsim.testing.cases import Case, gains_network

_RATES: dict[str, dict[str, Any]] = {
    "shannon": {"model": "shannon"},
    "bpsk": {"model": "bpsk"},
    "threshold": {"model": "threshold", "threshold_db": 10},
    "mcs": {"model": "mcs", "table": "802.11ax"},
}
FAMILIES = ("cardinality", "conflict-graph", *_RATES)
# Each one's routing, and how many hops its interference reaches.
_MESHES = {"mesh": ("shortest", 2), "free-mesh": ("free", 2), "one-hop-mesh": ("free", 1)}
MESH_FAMILIES = tuple(_MESHES)
_MOST_BITS, _TOP = 30, 50
_LEAST_SNR_DB = 12
_RADIO = {"power_dbm": 30, "noise_dbm": -100}
_NOISE_DB = _RADIO["noise_dbm"] - _RADIO["power_dbm"]  # the gain that gives an SNR of 0 dB


@dataclass(frozen=True)
class SmallScenario:
    """`levels`, from 0 to 50, are read by family.

    They are received powers in dB over the noise; or conflicts, where above 25; or, on the
    diagonal, the rates for the group sizes. In a mesh a row is a node, with a flow to the last one.
    It has an edge to each later node whose level is above 25, and else to the next.
    """

    family: str
    levels: Ints
    demands: Ints

    @staticmethod
    def random(family: str, most_links: int, rng: np.random.Generator) -> SmallScenario:
        links = int(rng.integers(min(3, most_links), most_links + 1))
        levels = rng.integers(0, rng.integers(20, _TOP) + 1, (links, links))
        np.fill_diagonal(levels, rng.integers(_LEAST_SNR_DB, _TOP + 1, links))
        demands = rng.integers(1, _MOST_BITS + 1, links) if rng.random() < 0.5 else [10] * links
        return SmallScenario(family, levels, np.array(demands))

    def mutated(self, rng: np.random.Generator) -> SmallScenario:
        levels, demands, links = self.levels.copy(), self.demands.copy(), len(self.demands)
        for _ in range(rng.integers(1, 4)):
            row, column = rng.integers(links, size=2)
            step = rng.choice([-1, 1]) * rng.choice([1, 2, 5, 12, 30])
            if rng.random() < 0.25:
                demands[row] += step
            else:
                levels[row, row if self.family == "cardinality" else column] += step
        return SmallScenario(self.family, levels.clip(0, _TOP), demands.clip(1, _MOST_BITS))

    def simpler(self) -> Iterator[SmallScenario]:
        """Those with a link fewer, then with equal demands, then with rounder numbers."""
        links = len(self.demands)
        for link in range(links if links > 1 else 0):
            kept = np.delete(np.arange(links), link)
            yield SmallScenario(self.family, self.levels[np.ix_(kept, kept)], self.demands[kept])
        if (self.demands != 1).any():
            yield replace(self, demands=np.ones(links, np.int64))
        for row, column in np.argwhere(self.levels % 10):
            if self.family in _RATES or (self.family == "cardinality" and row == column):
                levels = self.levels.copy()
                levels[row, column] = round(int(levels[row, column]), -1)
                yield replace(self, levels=levels)

    def case(self) -> Case:
        table: dict[str, Any]
        if self.family in _MESHES:
            return self._mesh_case(*_MESHES[self.family])
        if self.family == "cardinality":
            rates = np.sort(self.levels.diagonal().clip(1))[::-1]
            table = {"network": {"kind": self.family, "rates_bps": rates.tolist()}}
        elif self.family == "conflict-graph":
            edges = (np.argwhere(np.triu(self.levels, 1) > _TOP // 2) + 1).tolist()
            table = {"network": {"kind": self.family, "links": len(self.levels), "edges": edges}}
        else:
            levels = np.maximum(self.levels, _LEAST_SNR_DB * np.eye(len(self.levels), dtype=int))
            table = {"network": gains_network((levels + _NOISE_DB).tolist())}
            table |= {"rate": _RATES[self.family], "radio": _RADIO}
        scale = 10**7 if self.family == "mcs" else 1
        return Case("worst", table | {"traffic": {"demand_bits": (self.demands * scale).tolist()}})

    def _mesh_case(self, routing: str, hops: int) -> Case:
        joined = np.triu(self.levels) > _TOP // 2  # column k stands for node k + 1
        joined[np.diag_indices_from(joined)] |= ~joined.any(axis=1)
        edges = (np.argwhere(joined) + np.array([1, 2])).tolist()
        network = {"kind": "topology", "edges": edges, "interference_hops": hops}
        network["node_names"] = list(range(1, len(joined) + 2))
        traffic = {"flows": {"to": len(joined) + 1}, "routing": routing}
        traffic["demand_bits"] = self.demands.tolist()
        return Case("worst", {"network": network, "traffic": traffic, "scheduler": {"delta_s": 1}})
