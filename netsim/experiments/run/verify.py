"""Replays a schedule that was made elsewhere."""

from collections.abc import Collection, Iterable
from dataclasses import replace

import numpy as np
import simpy

from netsim.errors import InputError, located, require, warn
from netsim.experiments.run.replay import Replay, TimedGroup
from netsim.experiments.run.verification import VERIFY_TOLERANCE, Verification
from netsim.model.arrays import Floats, finite_number
from netsim.model.groups import GroupLike
from netsim.model.scenario import Scenario, require_scenario
from netsim.model.send import Send
from netsim.oracle.columns.master import can_carry
from netsim.sim.engine.channel import Channel
from netsim.sim.engine.snapshots import statistics_so_far, trace_so_far
from netsim.sim.engine.sources import start_sources
from netsim.sim.setting import GroupReader
from netsim.units import counted


def verify(scenario: Scenario, schedule: Iterable[tuple[GroupLike, float]]) -> Verification:
    """Replay a schedule, and see whether it empties every queue.

    A link that empties falls silent, and the rest of its group carries on to the interval's end.

    With slots, the group changes only on a slot boundary, as in a run. If an interval would start
    within a slot, the group before it carries on to the boundary, and a warning says so. The last
    group then does so too. A slot's guard carries no bits.

    An interval that adds a member begins with the dead time, less any idle time just before it.
    With slots that is part of the interval, as in a `frame`, and otherwise it comes on top. So a
    run's schedule, which lists guards and dead time as idle intervals, replays at its own length.
    The replay meets the fading and the packets that the run met.

    Wires send by themselves, unless the schedule names a flow on one, or off its next hop.

    With flows, bits move hop by hop in the order played. A schedule that leaves bits behind still
    passes if its links have enough time for them in any order, as with a schedule of `solve`.
    That is allowed only if it names no flow and the scenario has no slots, dead time, fading or
    packets.

    Args:
        scenario: The network and its demands.
        schedule: Pairs of a group and its duration in seconds, in playing order. A group lists
            the links that send together, each as its position from 0 or as a `Send`. What
            `read_schedule` returns will do, and so will the `schedule` of a `Solution`.

    Returns:
        A `Verification`, which says whether the schedule passed and what it left.

    Raises:
        InputError: If an interval is invalid, or if the scenario's arrivals never end.

    Example:
        Three links have 1, 2 and 3 bits, and the members of a pair send at 5 bit/s.

        >>> import netsim
        >>> netsim.verify(netsim.load("example-1"), [([0, 2], 0.2), ([1, 2], 0.4)]).passed
        True
    """
    require(schedule, Iterable, "a schedule. Give solution.schedule, or result.trace.schedule.")
    if require_scenario(scenario, allows_dead_links=True).is_endless:
        raise InputError(
            "a schedule is checked against all the bits that there will be, and these "
            "traffic.arrivals never end. Remove them, or list the packets in a file."
        )
    played_on = replace(scenario, horizon_s=None, warmup_s=0.0, trace=True)
    if scenario.flows and scenario.allow_dead_links and not scenario.network.best_rates_alone.all():
        played_on = replace(played_on, routing="free")  # the schedule knew other next hops
    steps, env, hops = _checked_steps(played_on, schedule), simpy.Environment(), scenario.hops
    channel = Channel(env, played_on)
    channel.wires.send_by_themselves = not _steers_flows(played_on, steps.values())
    start_sources(channel)
    replay = Replay(channel, VERIFY_TOLERANCE * hops.on_links(scenario.offered_bits))
    env.run(env.process(replay.play(steps)))
    if late := replay.late:
        warn(
            f"{counted(len(late), 'interval')} would start within a slot (first: {late[0]}). The "
            f"group before carries on to the boundary. Give whole slots of {scenario.slot_s:g} s."
        )
    left_bits, trace = _left_bits(channel), trace_so_far(channel, is_final=True)
    played = Verification(scenario, channel.clock.now, left_bits, trace, tuple(replay.collisions))
    used = {member.link for group, _ in steps.values() for member in group}
    rates_bps = scenario.channel.typical_rates(scenario.network)
    played = replace(played, dead_links=tuple(sorted(x for x in used if not rates_bps[x])))
    if not played.passed and _is_a_frame(channel, steps.values()):
        return replace(played, left_bits=0 * left_bits, is_frame=True)
    return played


def _checked_steps(
    scenario: Scenario, schedule: Iterable[tuple[GroupLike, float]]
) -> dict[int, TimedGroup]:
    """By their numbers, less those that take no time."""
    modes, steps = scenario.network.modes, {}
    reader = GroupReader(modes, scenario.hops)
    for number, (group, duration_s) in enumerate(schedule, start=1):
        if duration_s == 0:
            continue
        with located(f"interval {number}"):
            seconds = finite_number(duration_s, "duration_s", positive=True)
            if scenario.hops.has_relays:
                steps[number] = reader.read(group)[1], seconds
                continue
            members = modes.in_order(group)  # a mesh's schedule may be tried on its links alone
            steps[number] = modes.transmissions(members), seconds
            if any(isinstance(x, Send) and x.flow is not None for x in members):
                warn("the schedule names flows, and the scenario has none. They are not used.")
    return steps


def _steers_flows(scenario: Scenario, steps: Collection[TimedGroup]) -> bool:
    """Does it name a flow on a wire, or off its next hop? Wires would then upset its plan."""
    hops, wires = scenario.hops, set(scenario.network.wires)
    for link, *_, choice in {
        x for group, _ in steps for x in group if wires and x.flow is not None
    }:
        flows = [choice] if isinstance(choice, int) else [flow for flow, _ in choice or ()]
        is_detour = hops.is_free[flows] & (hops.next_hops[hops.senders[link], flows] != link)
        if link in wires or is_detour.any():
            return True
    return False


def _is_a_frame(channel: Channel, steps: Collection[TimedGroup]) -> bool:
    """Do the links have enough time for their bits, if the order of hops is ignored?"""
    scenario = channel.scenario
    names_flows = any(member.flow is not None for group, _ in steps for member in group)
    if names_flows or not (scenario.is_fluid and scenario.hops.has_relays):
        return False
    capacity_bits = np.zeros(scenario.network.links)
    for group, seconds in steps:
        for link, rate in channel.book.rated(group).rates_bps.items():
            capacity_bits[link] += rate * seconds
    wires = list(scenario.network.wires)
    capacity_bits[wires] = scenario.network.rates_alone[wires] * sum(s for _, s in steps)
    return can_carry(scenario.hops, scenario.demand_bits * (1 - VERIFY_TOLERANCE), capacity_bits)


def _left_bits(channel: Channel) -> Floats:
    """Packets that were dropped, or are still to come, have not been sent either."""
    queues = statistics_so_far(channel)
    if queues is None:
        return channel.ledger.table().sum(axis=0)
    if channel.scenario.arrivals and (queues.packets_dropped.any() or not channel.is_drained):
        return np.maximum(channel.scenario.offered_bits - queues.served_bits, 0.0)
    return queues.backlog_bits
