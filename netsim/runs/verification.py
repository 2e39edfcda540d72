"""Replays a schedule that was made elsewhere."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import simpy
from simpy.events import ProcessGenerator

from netsim.errors import InputError, located, warn
from netsim.model.arrays import Bools, Floats, finite_number
from netsim.model.groups import Group, GroupLike, as_group
from netsim.model.scenario import Scenario, require_scenario
from netsim.model.schedule import Interval
from netsim.sim.channel import Channel
from netsim.sim.trace import Trace
from netsim.units import counted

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
    """Play (group, duration in seconds) pairs, and see what is left in each queue.

    A link that empties falls silent, and the others carry on. With slots, a new group waits for the
    next boundary, as in a run, and a warning says so.
    """
    network, timing = require_scenario(scenario).network, scenario.timing
    if scenario.traffic.arrivals or timing.fading or timing.switch_s:
        raise InputError(
            "a schedule is replayed on a fixed backlog and channel, with no dead time. Remove "
            "traffic.arrivals, radio.fading and simulation.switch_s from the scenario."
        )
    steps = {}
    for number, (group, duration_s) in enumerate(schedule, start=1):
        with located(f"interval {number}"):
            if duration_s != 0:
                seconds = finite_number(duration_s, "duration_s", positive=True)
                steps[number] = Interval(as_group(group, network.names), seconds)
    env = simpy.Environment()
    channel = Channel(env, Scenario(network, scenario.demand_bits))
    if late := env.run(env.process(_replay(channel, steps, timing.slot_s))):
        warn(
            f"{counted(len(late), 'interval')} would start within a slot (first: {late[0]}). "
            f"The group before carries on to the boundary. Give whole slots of {timing.slot_s:g} s."
        )
    return Verification(scenario, channel.clock.now, np.array(channel.backlog()), channel.trace())


def _replay(channel: Channel, steps: dict[int, Interval], slot_s: float | None) -> ProcessGenerator:
    """Returns the numbers of the steps that had to wait for a slot."""
    bits, late = channel.queues.bits, []
    crumbs = [VERIFY_TOLERANCE * demand for demand in bits]

    def play(group: Group, seconds: float) -> ProcessGenerator:
        while seconds > 0:
            seconds = yield from channel.transmit(group, seconds)

    before: Group = ()
    held_s = 0.0  # since the group last changed, other than by members emptying
    for number, (group, seconds) in steps.items():
        if slot_s and any(bits[link] > crumbs[link] for link in set(group) ^ set(before)):
            if abs(math.remainder(held_s, slot_s)) > VERIFY_TOLERANCE * held_s:
                late.append(number)
                yield from play(before, -held_s % slot_s)
            held_s = 0.0
        yield from play(group, seconds)
        before, held_s = group, held_s + seconds
    return late
