"""The metrics by which runs are compared."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from netsim.errors import InputError, no_such
from netsim.experiments.run.run import Run, require_run
from netsim.model.arrays import Bools, Floats, geometric_mean
from netsim.sim.statistics import QueueStatistics

Metrics = dict[str, float | None]
Row = dict[str, Any]  # of a table of runs, or of means

LABELS = {
    "length_s": "Length (s)",
    "ratio": "Length / optimum",
    "ratio_low": "Length / best known length",
    "ratio_high": "Length / lower bound",
    "load": "Load",
    "mean_delay_s": "Mean delay (s)",
    "p99_delay_s": "Worst 99% delay (s)",
    "delay_ratio": "Backlog / lower bound",
    "delay_ratio_low": "Backlog / best known backlog",
    "delay_bound_s": "Lower bound on the mean delay (s)",
    "backlog_bound_bits": "Lower bound on the mean backlog (bits)",
    "throughput_bps": "Throughput (bit/s)",
    "mean_backlog_bits": "Mean backlog (bits)",
    "packets_queued": "Packets queued",
    "sum_rate_bps": "Sum rate (bit/s)",
    "geometric_mean_bps": "Geometric mean rate (bit/s)",
    "best_sum_rate_bps": "Best sum rate (bit/s)",
    "best_geometric_mean_bps": "Best geometric mean rate (bit/s)",
    "loss_ratio": "Loss ratio",
    "packets_dropped": "Packets dropped",
    "dropped_bits": "Dropped (bits)",
    "slots_lost": "Slots lost",
    "mean_finish_s": "Mean finish (s)",
    "worst_finish_s": "Worst finish (s)",
    "fairness": "Fairness",
    "energy_j": "Energy (J)",
    "group_changes": "Group changes",
    "compute_per_decision_s": "Compute per decision (s)",
}
# The two ends of a metric, where only a range may be known.
RANGES = {"ratio": ("ratio_low", "ratio_high"), "delay_ratio": ("delay_ratio_low", "delay_ratio")}
RANGE_ENDS = {key for ends in RANGES.values() for key in ends}
FLOORS = {"mean_delay_s": "delay_bound_s", "mean_backlog_bits": "backlog_bound_bits"}
# In an unstable run, these say only where the horizon is.
DIVERGING = ("mean_delay_s", "p99_delay_s", "mean_backlog_bits", *RANGES["delay_ratio"])
OPTIMUM_MARKS = ("pipelined", "offline")  # it ignores the order of hops, or knows the future
RATE_KEYS = ("geometric_mean_bps", "sum_rate_bps")  # of a saturated run


def label_for(metric: str, rows: Iterable[Mapping[str, Any]]) -> str:
    """It says if the optimum is the limit for pipelined traffic, or knows the future."""
    found = {mark for row in rows for mark in OPTIMUM_MARKS if row.get(mark)}
    words = "".join(f"{mark} " for mark in OPTIMUM_MARKS if mark in found)
    return LABELS[metric].replace("/ ", f"/ {words}")


def is_unstable(row: Mapping[str, Any], metric: str) -> bool:
    """Does a run, or a mean, have to say so in place of this metric?"""
    has_it = metric not in RANGES["delay_ratio"] or row.get("backlog_bound_bits") is not None
    return row.get("stable") is False and metric in DIVERGING and has_it


def badness(metric: str, value: float | None) -> float:
    """For ranking by the metric, best first."""
    if value is None:
        return math.inf
    return float(f"{-value if metric.endswith('_bps') else value:.9g}")


def check_metric(metric: str | None) -> None:
    if metric not in (None, *LABELS):
        raise InputError(no_such("metric", str(metric), LABELS))


def metrics(result: Run) -> Metrics:
    """Work out the numbers by which runs are compared.

    The manual's page on metrics defines each of them. Links or flows that had nothing to send do
    not count.

    Args:
        result: The `Result` of a run. For the metrics that need the optimum, call its method
            `against` first.

    Returns:
        A dict from each metric's name to its value, which is `None` where it does not apply.

        - Every run has `length_s`, `ratio`, `ratio_low`, `ratio_high`, `mean_finish_s`,
          `worst_finish_s`, `fairness`, `energy_j`, `group_changes` and `compute_per_decision_s`.
        - A run that has `queues` adds `load`, `mean_delay_s`, `p99_delay_s`, `throughput_bps`,
          `mean_backlog_bits` and `packets_queued`.
        - Arrivals add `stable`, which is the run's own. Packets also add `delay_ratio`,
          `delay_ratio_low`, `delay_bound_s` and `backlog_bound_bits`.
        - Saturated traffic adds `sum_rate_bps`, `geometric_mean_bps`, `best_sum_rate_bps` and
          `best_geometric_mean_bps`.
        - A buffer or a lifetime adds `loss_ratio`, `packets_dropped` and `dropped_bits`.
        - Lossy links with slots add `slots_lost`.

    Example:
        Three equal links take turns, and finish after 1/6, 2/6 and 3/6 s.

        >>> import netsim
        >>> values = netsim.metrics(netsim.simulate(netsim.load("example-2"), "tdma"))
        >>> round(values["mean_finish_s"], 3), values["group_changes"], values["energy_j"]
        (0.333, 2, None)
    """
    require_run(result)
    trace, queues = result.trace, result.queues
    busy = (queues.arrived_bits if queues else result.scenario.demand_bits) > 0
    finish_s = result.delivered_s[busy] if result.drained else np.empty(0)
    low, high = result.ratio_range or (None, None)
    if result.ratio is not None:
        low = high = result.ratio
    return {
        "length_s": result.length_s,
        "ratio": result.ratio,
        "ratio_low": low,
        "ratio_high": high,
        **(_over_time(result, queues) if queues else {}),
        **_against_least_backlog(result),
        **({"stable": result.stable} if result.scenario.arrivals else {}),
        **({} if result.slots_lost is None else {"slots_lost": float(result.slots_lost.sum())}),
        "mean_finish_s": float(finish_s.mean()) if len(finish_s) else None,
        "worst_finish_s": float(finish_s.max()) if len(finish_s) else None,
        "fairness": _jain(_own_throughputs(result, busy)),
        "energy_j": trace.energy_j,
        "group_changes": trace.group_changes,
        "compute_per_decision_s": result.compute_s / result.decisions if result.decisions else None,
    }


def metrics_of(result: Run) -> Row:
    """What a table of runs says about one that finished."""
    marks = zip(OPTIMUM_MARKS, (result.scenario.flows, result.reference.is_offline), strict=True)
    return {
        "oracle_status": result.solution and result.solution.overall_status,
        **metrics(result),
        **({"stability": result.stability} if result.stability else {}),
        "drained": result.drained,
        "duration_rule": result.duration_rule,
        "silenced_s": result.silenced_s,
        **{mark: True for mark, applies in marks if applies},
    }


def _over_time(result: Run, queues: QueueStatistics) -> Metrics:
    traffic, timed = result.scenario.traffic, queues.packets_timed
    values = {
        "load": result.load,
        "mean_delay_s": np.nansum(queues.mean_delay_s * timed) / (timed.sum() or np.nan),
        "p99_delay_s": np.fmax.reduce(queues.p99_delay_s),
        "throughput_bps": queues.throughput_bps.sum(),
        "mean_backlog_bits": queues.mean_backlog_bits.sum(),
        "packets_queued": queues.packets_queued.sum() if traffic.has_packets else None,
    }
    if traffic.is_saturated:
        values["mean_backlog_bits"] = None  # the queues are kept full
        values["sum_rate_bps"] = values["throughput_bps"]
        values["geometric_mean_bps"] = geometric_mean(queues.throughput_bps)
        values |= {f"best_{key}": getattr(result.reference, f"best_{key}") for key in RATE_KEYS}
    if traffic.can_drop:
        values["loss_ratio"] = result.loss_ratio
        values |= {key: getattr(queues, key).sum() for key in ("packets_dropped", "dropped_bits")}
    return {key: None if x is None or np.isnan(x) else float(x) for key, x in values.items()}


def _against_least_backlog(result: Run) -> Metrics:
    if not (result.scenario.traffic.has_packets or result.least_backlog):
        return {}
    best, measured_s = result.backlog_reference, result.measured_s
    least_bits = best.lower_bound_bit_seconds / measured_s if best and measured_s else None
    return {
        "delay_ratio": result.delay_ratio,
        "delay_ratio_low": result.delay_ratio_low,
        "delay_bound_s": best.delay_bound_s if best else None,
        "backlog_bound_bits": least_bits,
    }


def _own_throughputs(result: Run, busy: Bools) -> Floats:
    """Each link's or flow's throughput after the warm-up.

    If the run drains, every link got all that it asked for. What differs then is how long each
    waited, so a link's time runs from its first bit's arrival to its last bit's departure.
    """
    scenario, queues = result.scenario, result.queues
    if queues is None:
        return result.served_bits[busy] / result.finish_s[busy]
    if not result.drained:
        return queues.throughput_bps[busy]
    finish_s = result.delivered_s[busy]
    spans_s = finish_s - np.maximum(scenario.traffic.first_bit_s, scenario.warmup_s)[busy]
    bits = queues.throughput_bps[busy] * (result.length_s - scenario.warmup_s)
    # A packet may take less time than the clock can show.
    return bits / np.maximum(spans_s, np.spacing(finish_s))


def _jain(throughputs: Floats) -> float | None:
    """(Σx)² / (n Σx²): 1 if all are equal, and 1/n if one link gets everything."""
    if not throughputs.any() or not np.isfinite(throughputs).all():
        return None
    shares = throughputs / throughputs.max()
    return float(np.mean(shares) ** 2 / np.mean(shares**2))
