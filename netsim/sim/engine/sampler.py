"""Takes each flow's backlog at evenly spaced moments, to tell whether it keeps growing."""

import math

import numpy as np

from netsim.model.arrays import Floats
from netsim.sim.engine.channel import Channel
from netsim.sim.engine.snapshots import queues_now
from netsim.sim.stability import SAMPLES, Samples


class Sampler:
    """It looks as the first packet after each moment comes, and so adds no event to the run."""

    def __init__(self, channel: Channel) -> None:
        scenario, self._channel = channel.scenario, channel
        self._moments_s: list[float] = []  # those to come, the latest first
        if scenario.traffic.steady:
            self._moments_s = np.linspace(
                scenario.timing.end_s, scenario.warmup_s, SAMPLES
            ).tolist()
        self._taken: list[tuple[Floats, Floats]] = []
        self.due_s = min(self._moments_s, default=math.inf)

    def look(self) -> None:
        channel, moments_s = self._channel, self._moments_s
        seen = queues_now(channel).sum(axis=0), np.array(channel.ledger.arrived_bits)
        while moments_s and channel.has_reached(moments_s[-1]):
            moments_s.pop()
            self._taken.append(seen)
        self.due_s = moments_s[-1] if moments_s else math.inf

    def samples(self) -> Samples | None:
        """None unless packets kept arriving, and the run has reached its horizon."""
        if self._moments_s and self._channel.is_over:
            self.look()
        if len(self._taken) < SAMPLES:
            return None
        return Samples(*map(np.array, zip(*self._taken, strict=True)))
