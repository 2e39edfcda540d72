"""Replays a schedule that was made elsewhere."""

import math
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import simpy

from netsim.errors import InputError, located, require, warn
from netsim.experiments.run.replay import Replay, TimedGroup
from netsim.experiments.run.replays import replayed, what_is_drawn
from netsim.experiments.run.verification import VERIFY_TOLERANCE, Verification
from netsim.limits import MAX_REPLAYS, RELIABILITY
from netsim.model.arrays import Floats, finite_number, whole_number
from netsim.model.groups import GroupLike
from netsim.model.scenario import Scenario, require_scenario
from netsim.model.schedule import Cells
from netsim.model.send import Send
from netsim.oracle.columns.master import can_carry
from netsim.oracle.frame.cells import stated_packet_bits
from netsim.oracle.frame.retries import checked_reliability
from netsim.sim.engine.channel import Channel
from netsim.sim.engine.snapshots import statistics_so_far, trace_so_far
from netsim.sim.engine.sources import start_sources
from netsim.sim.setting import GroupReader
from netsim.units import counted


def verify(
    scenario: Scenario,
    schedule: Iterable[tuple[GroupLike, float]],
    *,
    runs: int | None = None,
    reliability: float = RELIABILITY,
    progress: Callable[[int], object] | None = None,
) -> Verification:
    """Replay a schedule, and see whether it empties every queue.

    A link that empties falls silent, and the rest of its group carries on to the interval's end.

    With slots, the group changes only on a slot boundary, as in a run. If an interval would start
    within a slot, the group before it carries on to the boundary, and a warning says so. The last
    group then does so too. A slot's guard carries no bits.

    An interval that adds a member begins with the dead time, less any idle time just before it.
    With slots that is part of the interval, as in a `frame`, and otherwise it comes on top. So a
    run's schedule, which lists guards and dead time as idle intervals, replays at its own length.
    The replay meets the fading, the losses and the packets that the run met.

    Wires send by themselves, unless the schedule names a flow on one, or off its next hop.

    With flows, bits move hop by hop in the order played. A schedule that leaves bits behind still
    passes if its links have enough time for them in any order, as with a schedule of `solve`.
    That is allowed only if it names no flow and the scenario has no slots, dead time, fading or
    packets.

    Args:
        scenario: The network and its demands.
        schedule: Pairs of a group and its duration in seconds, in playing order. A group lists
            the links that send together, each as its position from 0 or as a `Send`. What
            `read_schedule` returns will do, and so will the `schedule` of a solution or a frame.
        runs: Replay it this many times, with new losses, fading and shadowing in each. Ctrl-C
            gives the runs so far.
        reliability: With `runs`, the share of each link's or flow's bits that should arrive.
        progress: A function `progress(runs_done)`, which is called after each run.

    Returns:
        A `Verification`, which says whether the schedule passed and what it left. With `runs` it
        is a `Replays`, which adds the `delivered_share`.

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
    reliability = checked_reliability(reliability)
    if runs is not None and not 1 <= (runs := whole_number(runs, "runs")) <= MAX_REPLAYS:
        raise InputError(f"runs is {runs:,}. Give a number from 1 to {MAX_REPLAYS:,}.")
    player = _Player(scenario, schedule)
    first = player.verification()
    if runs is None:
        return first
    if first.is_frame and (drawn := what_is_drawn(scenario)):
        raise InputError(
            f"this schedule is enough only as pipelined traffic, so it cannot meet new {drawn[0]} "
            "in one replay. Give the schedule of a frame or of a run, or leave out --runs."
        )
    return replayed(first, player.left_with, runs, reliability, progress)


class _Player:
    """A schedule that has been checked, and the scenario in which it is played."""

    def __init__(self, scenario: Scenario, schedule: Iterable[tuple[GroupLike, float]]) -> None:
        self._given, self._cell_bits = scenario, math.inf
        self._routes_note: str | None = None
        network = scenario.network
        # A schedule that uses a dead link knew other next hops.
        is_free = scenario.allow_dead_links and not network.best_rates_alone.all()
        if isinstance(schedule, Cells):
            self._cell_bits = schedule.packet_bits or stated_packet_bits(scenario) or math.inf
            is_free |= bool(scenario.changes)  # a device keeps to its table
        routing = "free" if is_free and scenario.flows else scenario.routing
        self._scenario = replace(
            scenario, horizon_s=None, warmup_s=0.0, trace=True, routing=routing
        )
        schedule = list(schedule)
        try:
            self._steps = _checked_steps(self._scenario, schedule)
        except InputError:
            # Routes follow from gains and losses, and a plan may have been made for others.
            if not (scenario.flows and (network.gains is not None or network.is_lossy)):
                raise
            self._scenario, self._steps = self._free, _checked_steps(self._free, schedule)
            self._routes_note = "the schedule names other routes than the scenario's next hops"
        self._steers_flows = _steers_flows(self._scenario, self._steps.values())

    @cached_property
    def _free(self) -> Scenario:
        return replace(self._scenario, routing="free")

    def _play(self, scenario: Scenario) -> tuple[Channel, Replay]:
        channel = Channel(env := simpy.Environment(), scenario, self._cell_bits)
        channel.wires.send_by_themselves = not self._steers_flows
        start_sources(channel)
        replay = Replay(channel, VERIFY_TOLERANCE * scenario.hops.on_links(scenario.offered_bits))
        env.run(env.process(replay.play(self._steps)))
        return channel, replay

    def left_with(self, seed: int) -> Floats:
        return _left_bits(self._play(self._scenario.redrawn(seed))[0])

    def verification(self) -> Verification:
        scenario, steps = self._given, self._steps.values()
        channel, replay = self._play(self._scenario)
        if late := replay.late:
            warn(
                f"{counted(len(late), 'interval')} would start within a slot (first: {late[0]}). "
                "The group before carries on to the boundary. Give whole slots of "
                f"{scenario.slot_s:g} s."
            )
        used = {member.link for group, _ in steps for member in group}
        rates_bps = scenario.channel.typical_rates(scenario.network)
        played = Verification(
            scenario,
            channel.clock.now,
            _left_bits(channel),
            trace_so_far(channel, is_final=True),
            tuple(replay.collisions),
            dead_links=tuple(sorted(x for x in used if not rates_bps[x])),
            routes_note=self._routes_note,
        )
        if played.passed or not _may_be_pipelined(self._scenario, steps):
            return played
        demand_bits = scenario.demand_bits * (1 - VERIFY_TOLERANCE)
        room_bits = _room(channel, steps)
        if can_carry(self._scenario.hops, demand_bits, room_bits):
            return replace(played, left_bits=0 * played.left_bits, is_frame=True)
        if self._scenario.routing != "free" and can_carry(self._free.hops, demand_bits, room_bits):
            note = 'it would be enough as pipelined traffic with traffic.routing = "free"'
            return replace(played, routes_note=note)
        return played


def _checked_steps(
    scenario: Scenario, schedule: Sequence[tuple[GroupLike, float]]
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


def _may_be_pipelined(scenario: Scenario, steps: Collection[TimedGroup]) -> bool:
    names_flows = any(member.flow is not None for group, _ in steps for member in group)
    return scenario.is_fluid and scenario.hops.has_relays and not names_flows


def _room(channel: Channel, steps: Collection[TimedGroup]) -> Floats:
    """The bits that each link has time for, if the order of hops is ignored."""
    network = channel.scenario.network
    room_bits, wires = np.zeros(network.links), list(network.wires)
    for group, seconds in steps:
        for link, rate in channel.book.rated(group).rates_bps.items():
            room_bits[link] += rate * seconds
    room_bits[wires] = network.rates_alone[wires] * sum(s for _, s in steps)
    return room_bits


def _left_bits(channel: Channel) -> Floats:
    """Packets that were dropped, or are still to come, have not been sent either."""
    queues = statistics_so_far(channel)
    if queues is None:
        return channel.ledger.table().sum(axis=0)
    if channel.scenario.arrivals and (queues.packets_dropped.any() or not channel.is_drained):
        return np.maximum(channel.scenario.offered_bits - queues.served_bits, 0.0)
    return queues.backlog_bits
