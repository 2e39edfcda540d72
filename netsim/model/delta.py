"""The default Δ: how long a decision lasts where neither the scheduler nor the scenario says."""

import math

from netsim.model.timing import Timing

_DELTAS_PER_RUN = 2000
# A default Δ gives way to a shorter one if the horizon holds fewer than this many.
_LEAST_DELTAS, _LEAST_DELTAS_PER_LINK = 100, 10


def for_backlog(timing: Timing, tdma_length_s: float, backlogged: int) -> float:
    least = max(_LEAST_DELTAS, _LEAST_DELTAS_PER_LINK * backlogged)
    return _within_horizon(timing, tdma_length_s / _DELTAS_PER_RUN, least)


def for_packets(timing: Timing, packet_time_s: float) -> float:
    return _within_horizon(timing, packet_time_s, _LEAST_DELTAS_PER_LINK)


def for_saturation(timing: Timing) -> float:
    """A whole number of decisions fills a step of the channel, so that all are equally long."""
    delta_s, step_s = _from_horizon(timing), timing.changes.step_s
    if step_s == math.inf:
        return delta_s
    return step_s / math.ceil(step_s / delta_s * (1 - 1e-9))


def _within_horizon(timing: Timing, delta_s: float, least: int) -> float:
    is_short = timing.end_s - timing.warmup_s < least * delta_s
    return min(delta_s, _from_horizon(timing)) if is_short else delta_s


def _from_horizon(timing: Timing) -> float:
    # A long warm-up takes decisions too, and must not use up the limit on them.
    return max(timing.end_s - timing.warmup_s, timing.end_s / _LEAST_DELTAS) / _DELTAS_PER_RUN
