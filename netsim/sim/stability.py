"""Whether a run's backlog keeps growing. The manual's page on delay gives the rules in words."""

from typing import Literal, NamedTuple

import numpy as np

from netsim.model.arrays import Floats
from netsim.model.scenario import Scenario
from netsim.model.traffic.packet_sizes import mean_bits

Stability = Literal["stable", "unstable", "undecided"]

_PARTS = 16  # of the time after the warm-up
SAMPLES = 16 * _PARTS + 1
_FEWEST_PACKETS, _FEWEST_IF_MOSTLY_EMPTY = 500, 100
# Growth is taken to be no chance at this many standard errors, and this many packets.
_CLEAR_ERRORS, _CLEAR_PACKETS, _SUSPECT_PACKETS = 3.0, 20, 3
_STILL_GROWING = 0.3  # in the last quarter, of the mean growth in a quarter
_LEVEL = 0.25  # the greatest `drift` of a stable run


class Samples(NamedTuple):
    """By moment and flow. The moments are evenly spaced, from the warm-up to the horizon."""

    backlog_bits: Floats
    arrived_bits: Floats


class Trend(NamedTuple):
    """The verdict, and the greatest rise of a backlog over the arrivals' standard deviation.

    That `drift` falls to 0 in a longer run if the queues are stable, and grows if they are not.
    """

    stability: Stability
    drift: float


def is_stable(stability: str | None) -> bool | None:
    return {"stable": True, "unstable": False}.get(stability or "")


def shortest_run_s(scenario: Scenario) -> float:
    """For a verdict, each part of a run must outlast the bursts and the fades."""
    steady = scenario.traffic.steady
    return _PARTS * max(steady.memory_s if steady else 0.0, scenario.channel.memory_s)


def trend_of(scenario: Scenario, samples: Samples) -> Trend:
    """It looks at each link or flow by itself, and at all of them together."""
    assert scenario.traffic.steady
    sizes = mean_bits(scenario.traffic.steady.packet_bits) * np.ones(len(scenario.demand_bits))
    packets = (samples.arrived_bits[-1] - samples.arrived_bits[0]) / sizes
    backlog, arrived = (np.column_stack([x, x.sum(axis=1)]) for x in samples)
    variance = np.append(packets * sizes**2, packets @ sizes**2)  # if they came at random
    sizes = np.append(sizes, sizes[packets > 0].max(initial=sizes.min()))
    by_part = np.diff(arrived[:: SAMPLES // _PARTS], axis=0)
    noise = np.sqrt(np.maximum(variance, _PARTS * by_part.var(axis=0, ddof=1)))

    parts = backlog[1:].reshape(_PARTS, -1, len(sizes)).mean(axis=1)
    quarters = parts.reshape(4, -1, len(sizes)).mean(axis=1)
    rise = (quarters - np.minimum.accumulate(quarters)).max(axis=0)
    drift = float(((rise - sizes) / np.maximum(noise, sizes)).max())

    growth, error = parts[-1] - parts[0], np.diff(parts, axis=0).std(axis=0, ddof=1) * _PARTS**0.5
    grows = (growth > _CLEAR_ERRORS * error) & (growth > _SUSPECT_PACKETS * sizes)
    goes_on = quarters[3] - quarters[2] > _STILL_GROWING * (quarters[3] - quarters[0]) / 3
    # A queue that is short beside the others may only be waiting to be long enough to get served.
    is_long = (parts[-1] >= parts[-1, -1] / 2) & (growth > _CLEAR_PACKETS * sizes)

    if scenario.timing.end_s - scenario.warmup_s < shortest_run_s(scenario):
        return Trend("undecided", drift)
    if (grows & goes_on & is_long).any():
        return Trend("unstable", drift)
    is_mostly_empty = np.median(backlog[SAMPLES // 2 :, -1]) == 0
    fewest = _FEWEST_IF_MOSTLY_EMPTY if is_mostly_empty else _FEWEST_PACKETS
    is_level = drift < _LEVEL and not grows.any() and packets.sum() >= fewest
    return Trend("stable" if is_level else "undecided", drift)
