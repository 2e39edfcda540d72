"""The numbers behind a report, within a fixed budget however long the run."""

import base64
from typing import Any

import numpy as np

from netsim.model.arrays import Floats
from netsim.plot.sampling import rates_at, thinned, total_line
from netsim.sim.trace import Trace

# Each cell is a backlog and a rate: 11 bytes on the page.
_CELLS, _MOST_FRAMES = 240_000, 5_000
_TOTAL_POINTS = 12_000


def _packed(values: Floats, kind: str = "<f4") -> str:
    return base64.b64encode(values.astype(kind).tobytes()).decode()


def frames(trace: Trace, runs: int, units: tuple[float, float, float]) -> dict[str, Any]:
    """Backlogs and rates at every breakpoint if they fit, and else at evenly spaced moments."""
    unit_s, unit_bits, unit_bps = units
    most = min(max(_CELLS // len(trace.names) // runs, 3), _MOST_FRAMES)
    is_exact = len(trace) + 2 * len(trace.arrival_s) < most
    times = np.linspace(0, trace.end_s, most)
    if is_exact:
        jumps = trace.arrival_s[trace.arrival_s > 0]
        times = np.unique(np.concatenate([trace.edges_s, jumps, jumps * (1 - 1e-12)]))
    total_times, total_bits = thinned(*total_line(trace), max(_TOTAL_POINTS // 4 // runs, 2))
    return {
        "exact": is_exact,
        "times": _packed(times / unit_s, "<f8"),
        "backlogs": _packed(trace.backlog_at(times) / unit_bits),
        "rates": _packed(rates_at(trace, times) / unit_bps),
        "totalTimes": _packed(total_times / unit_s),
        "totalBits": _packed(total_bits / unit_bits),
    }
