"""The figures by which runs are compared."""

from __future__ import annotations

import numpy as np

from netsim.model.arrays import Floats, from_db
from netsim.model.sinr import SinrNetwork
from netsim.runs.result import Result

Metrics = dict[str, float | None]


def metrics(result: Result) -> Metrics:
    """Those that do not apply are None. Links with nothing to send count in none of them."""
    trace, network = result.trace, result.scenario.network
    busy = result.scenario.demand_bits > 0
    finish_s = trace.finish_s[busy]
    energy_j = None
    if isinstance(network, SinrNetwork):
        energy_j = float(from_db(network.power_dbm - 30) @ trace.airtime_s)
    return {
        "length_s": result.length_s,
        "ratio": result.ratio,
        "mean_finish_s": float(finish_s.mean()) if busy.any() else None,
        "worst_finish_s": float(finish_s.max()) if busy.any() else None,
        "fairness": _jain(result.served_bits[busy] / finish_s),
        "energy_j": energy_j,
        "group_changes": trace.group_changes,
        "compute_per_decision_s": result.compute_s / result.decisions if result.decisions else None,
    }


def _jain(throughputs: Floats) -> float | None:
    """(Σx)² / (n Σx²): 1 if all are equal, and 1/n if one link gets everything."""
    if not throughputs.any():
        return None
    shares = throughputs / throughputs.max()
    return float(np.mean(shares) ** 2 / np.mean(shares**2))
