"""The numbers behind a report, within a fixed budget however long the run."""

import base64
from typing import Any

import numpy as np

from netsim.model.arrays import Floats
from netsim.present.plot.sampling import (
    drop_times,
    excess_line,
    rates_at,
    thinned,
    total_line,
    values_at,
)
from netsim.sim.trace.trace import Trace

# Each cell is a backlog and a rate: 11 bytes on the page. Each part of a mode adds half that.
_CELLS, _MOST_FRAMES = 240_000, 5_000
_TOTAL_POINTS = 12_000
_QUEUE_POINTS, _MOST_QUEUES = 50_000, 300  # for the nodes, and again for the flows


def _packed(values: Floats, kind: str = "<f4") -> str:
    return base64.b64encode(values.astype(kind).tobytes()).decode()


def frames(
    trace: Trace, best: Trace, runs: int, units: tuple[float, float, float]
) -> dict[str, Any]:
    """Backlogs and rates at every breakpoint if they fit, and else at evenly spaced moments.

    Those could miss a peak, so each link then gets a line of its own too, which keeps them.
    """
    unit_s, unit_bits, unit_bps = units
    cells = 2 * _CELLS // (2 + len(trace.ways))
    most = min(max(cells // len(trace.names) // runs, 3), _MOST_FRAMES)
    turn_s, jumps_s = trace.turn_s, trace.jumps()[0]
    is_exact = len(trace) + 2 * len(jumps_s) + len(turn_s) < most
    times = np.linspace(0, trace.end_s, most)
    if is_exact:
        times = np.unique(np.concatenate([trace.edges_s, turn_s, jumps_s, jumps_s * (1 - 1e-12)]))

    def curve(line: tuple[Floats, Floats], points: int) -> list[str]:
        times_s, bits = thinned(*line, max(points // 4, 1))
        return [_packed(times_s / unit_s), _packed(bits / unit_bits)]

    def curves(by: str) -> list[list[str]]:
        names, _, breakpoints, _ = trace.backlogs(by)
        count = min(len(names), _MOST_QUEUES)
        points = min(_QUEUE_POINTS // count // runs, _MOST_FRAMES)
        return [curve(breakpoints(at), points) for at in range(count)]

    links = () if is_exact else range(len(trace.names))
    drops_s, total = drop_times(trace.drop_s, trace.end_s), total_line(trace)
    return {
        **{f"{by}s": curves(by) for by in trace.views if by != "link"},
        "drops": [_packed(drops_s / unit_s), _packed(np.interp(drops_s, *total) / unit_bits)],
        "exact": is_exact,
        "times": _packed(times / unit_s, "<f8"),
        "backlogs": _packed(trace.backlog_at(times) / unit_bits),
        "rates": _packed(rates_at(trace, times) / unit_bps),
        "ways": [[key, _packed(values_at(trace, times, x))] for key, x in trace.ways.items()],
        "lines": [curve(trace.breakpoints(link), most // 2) for link in links],
        "total": curve(total, _TOTAL_POINTS // runs),
        "excess": curve(excess_line(trace, best), _TOTAL_POINTS // runs) if runs > 1 else [],
    }
