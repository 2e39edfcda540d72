"""Replays a schedule that was made elsewhere."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace

import numpy as np
import simpy
from simpy.events import ProcessGenerator

from netsim.errors import InputError, located, require, warn
from netsim.model.arrays import Bools, Floats, finite_number
from netsim.model.groups import Group, GroupLike, are_bare
from netsim.model.scenario import Scenario, require_scenario
from netsim.model.schedule import Interval
from netsim.oracle.throughput import can_carry
from netsim.runs.metrics import energy_j
from netsim.sim.channel import Channel
from netsim.sim.guards import channel_for
from netsim.sim.ratebook import RateBook
from netsim.sim.trace import Trace
from netsim.units import counted

# Enough for durations written with seven digits, or found by an LP solver with its default
# settings.
VERIFY_TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class Verification:
    """What `verify` returns: what a schedule leaves in each queue.

    Attributes:
        scenario: The scenario on which the schedule was replayed.
        passed: Whether every link or flow was served.
        left_bits: The bits that each link or flow has left, with shape (links,) or (flows,).
        unserved: Whether each keeps more than a millionth of its demand, with the same shape.
        length_s: The length of the whole schedule, with any waiting for a slot boundary.
        energy_j: What the senders drew. It is `None` if they have no powers, or if `is_frame`.
        trace: The `Trace` of the replay.
        is_frame: With flows, whether the schedule passed only because the order of hops was
            ignored. It then delivers the bits if it is played in many short rounds. `left_bits`
            is zero, though `trace` shows the schedule played once.

    Example:
        >>> import netsim
        >>> replay = netsim.verify(netsim.load("example-1"), [([0, 2], 0.2)])
        >>> replay.passed, replay.left_bits.round(6).tolist(), replay.unserved.tolist()
        (False, [0.0, 2.0, 2.0], [False, True, True])
    """

    scenario: Scenario
    length_s: float
    left_bits: Floats
    trace: Trace
    is_frame: bool = False

    @property
    def unserved(self) -> Bools:
        return self.left_bits > VERIFY_TOLERANCE * self.scenario.demand_bits

    @property
    def energy_j(self) -> float | None:
        """What the senders drew in the replay. A frame has none, as its links wait for bits."""
        return None if self.is_frame else energy_j(self.scenario.network, self.trace)

    @property
    def passed(self) -> bool:
        return not self.unserved.any()


def verify(scenario: Scenario, schedule: Iterable[tuple[GroupLike, float]]) -> Verification:
    """Replay a schedule, and see whether it empties every queue.

    A link that empties falls silent, and the rest of its group carries on to the interval's end.

    With slots, the group changes only on a slot boundary, as in a run. If an interval would start
    within a slot, the group before it carries on to the boundary, and a warning says so. A slot's
    guard carries no bits, and an idle interval that stands for a guard counts as part of the next
    interval.

    With flows, bits move hop by hop in the order played. A schedule that leaves bits behind still
    passes if its links have enough time for them in any order, as with a schedule of `solve`.
    That is allowed only if it names no flow and the scenario has no slots.

    Args:
        scenario: The network and its demands.
        schedule: Pairs of a group and its duration in seconds, in playing order. A group lists
            the links that send together, each as its position from 0 or as a `Send`. What
            `read_schedule` returns will do, and so will the `schedule` of a `Solution`.

    Returns:
        A `Verification`, which says whether the schedule passed and what it left.

    Raises:
        InputError: If an interval is invalid, or if the scenario has arrivals, fading, or dead
            time that is longer than its guard.

    Example:
        Three links have 1, 2 and 3 bits, and the members of a pair send at 5 bit/s.

        >>> import netsim
        >>> netsim.verify(netsim.load("example-1"), [([0, 2], 0.2), ([1, 2], 0.4)]).passed
        True
    """
    require(schedule, Iterable, "a schedule. Give solution.schedule, or result.trace.schedule.")
    network, timing = require_scenario(scenario).network, scenario.timing
    if scenario.traffic.arrivals or timing.fading or timing.switch_s > timing.guard_s:
        raise InputError(
            "a schedule is replayed on a fixed backlog and channel, with no dead time. Remove "
            "traffic.arrivals, radio.fading and simulation.switch_s from the scenario."
        )
    env = simpy.Environment()
    # The channel needs the slots only for their guards. Otherwise `_replay` keeps to them.
    played_on = scenario if timing.guard_s else scenario.fluid
    played_on = replace(
        played_on, horizon_s=None, warmup_s=0.0, trace=True, collisions=timing.collisions
    )
    channel, steps = channel_for(env, played_on), {}

    def checked(group: GroupLike) -> Group:
        if scenario.flows:
            return channel.book.as_group(group)
        if _names_flows(members := network.modes.checked(group)):
            warn("the schedule names flows, and the scenario has none. They are not used.")
        return members

    for number, (group, duration_s) in enumerate(schedule, start=1):
        with located(f"interval {number}"):
            if duration_s != 0:
                seconds = finite_number(duration_s, "duration_s", positive=True)
                steps[number] = Interval(checked(group), seconds)
    if late := env.run(env.process(_replay(channel, steps, timing.slot_s))):
        warn(
            f"{counted(len(late), 'interval')} would start within a slot (first: {late[0]}). "
            f"The group before carries on to the boundary. Give whole slots of {timing.slot_s:g} s."
        )
    left_bits = np.array(channel.queues.levels)
    played = Verification(scenario, channel.clock.now, left_bits, channel.trace(is_final=True))
    if played.passed or timing.slot_s or not _is_a_frame(scenario, channel.book, steps.values()):
        return played
    return replace(played, left_bits=0 * left_bits, is_frame=True)


def _names_flows(group: Group) -> bool:
    return not are_bare(group) and any(getattr(x, "flow", None) is not None for x in group)


def _is_a_frame(scenario: Scenario, book: RateBook, steps: Collection[Interval]) -> bool:
    if not scenario.routes or any(_names_flows(group) for group, _ in steps):
        return False
    capacity_bits = np.zeros(scenario.network.links)
    for group, seconds in steps:
        for link, rate in book.members(scenario.network.modes.tuned(group)).items():
            capacity_bits[link] += rate * seconds
    return can_carry(scenario.routes, scenario.demand_bits * (1 - VERIFY_TOLERANCE), capacity_bits)


def _replay(channel: Channel, steps: dict[int, Interval], slot_s: float | None) -> ProcessGenerator:
    """Returns the numbers of the steps that had to wait for a slot."""
    relays, tuned, late = channel.relays, channel.book.network.modes.tuned, []
    bits = relays.link_backlog if relays else channel.queues.bits
    crumbs = [VERIFY_TOLERANCE * demand for demand in bits]

    def play(group: Group, seconds: float) -> ProcessGenerator:
        group = channel.line_up(group)
        while seconds > 0:
            seconds = yield from channel.transmit(group, seconds)

    before: Group = ()
    guard_s = channel.clock.timing.guard_s
    held_s = 0.0  # since the group last changed, other than by members emptying
    for number, (group, seconds) in steps.items():
        # A run's schedule lists its guards.
        is_guard = not group and seconds <= guard_s * (1 + VERIFY_TOLERANCE)
        if is_guard and slot_s and abs(math.remainder(held_s, slot_s)) <= VERIFY_TOLERANCE * held_s:
            group = steps[number + 1].links if number + 1 in steps else group
        if slot_s and any(bits[x] > crumbs[x] for x in set(tuned(group)) ^ set(tuned(before))):
            if abs(math.remainder(held_s, slot_s)) > VERIFY_TOLERANCE * held_s:
                late.append(number)
                yield from play(before, -held_s % slot_s)
            held_s = 0.0
        yield from play(group, seconds)
        before, held_s = group, held_s + seconds
    return late
