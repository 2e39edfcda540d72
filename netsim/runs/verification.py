"""Replays a schedule that was made elsewhere."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import simpy
from simpy.events import ProcessGenerator

from netsim.errors import InputError, located
from netsim.model.arrays import Bools, Floats, finite_number
from netsim.model.groups import GroupLike, as_group
from netsim.model.scenario import Scenario, require_scenario
from netsim.sim.channel import Channel
from netsim.sim.trace import Trace

# Enough for durations written with seven digits, or found by an LP solver with its default
# settings.
VERIFY_TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class Verification:
    """What a schedule leaves in each queue. `length_s` is the whole schedule's."""

    scenario: Scenario
    length_s: float
    left_bits: Floats
    trace: Trace

    @property
    def unserved(self) -> Bools:
        """The links that keep more than a millionth of their demand."""
        return self.left_bits > VERIFY_TOLERANCE * self.scenario.demand_bits

    @property
    def passed(self) -> bool:
        return not self.unserved.any()


def verify(scenario: Scenario, schedule: Iterable[tuple[GroupLike, float]]) -> Verification:
    """Play (group, duration) pairs. A link that empties falls silent, and the others carry on."""
    network, env = require_scenario(scenario).network, simpy.Environment()
    if not scenario.is_fluid:
        raise InputError(
            "a schedule is replayed on a fixed backlog and channel, with no slots or dead time. "
            "Remove those from the scenario."
        )
    intervals = []
    for number, (group, duration_s) in enumerate(schedule, start=1):
        with located(f"interval {number}"):
            if duration_s != 0:
                seconds = finite_number(duration_s, "duration_s", positive=True)
                intervals.append((as_group(group, network.names), seconds))
    channel = Channel(env, replace(scenario, horizon_s=None, warmup_s=0, trace=True))

    def play() -> ProcessGenerator:
        for members, seconds in intervals:
            while seconds > 0:
                seconds = yield from channel.transmit(members, seconds)

    env.run(env.process(play()))
    return Verification(scenario, channel.clock.now, np.array(channel.backlog()), channel.trace())
