"""Replays a schedule that was made elsewhere."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace

import numpy as np
import simpy

from netsim.errors import InputError, located, require, warn
from netsim.experiments.run.facts import energy_facts, traffic_table
from netsim.experiments.run.replay import Collision, Replay, TimedGroup
from netsim.model.arrays import Bools, Floats, finite_number
from netsim.model.description import scenario_facts
from netsim.model.groups import GroupLike
from netsim.model.scenario import Scenario, require_scenario
from netsim.model.send import Send
from netsim.oracle.columns.master import can_carry
from netsim.outcome.base import Outcome, Table
from netsim.outcome.documents import Document, flow_rows, heading, link_rows
from netsim.sim.engine.channel import Channel
from netsim.sim.engine.snapshots import statistics_so_far, trace_so_far
from netsim.sim.engine.sources import start_sources
from netsim.sim.setting import GroupReader
from netsim.sim.trace.trace import Trace
from netsim.units import Facts, counted, listed

# Enough for durations written with seven digits, or found by an LP solver with its default
# settings.
VERIFY_TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class Verification(Outcome):
    """What `verify` returns: what a schedule leaves in each queue.

    Attributes:
        scenario: The scenario on which the schedule was replayed.
        passed: Whether every link or flow was served.
        left_bits: The bits that each link or flow has left, with shape (links,) or (flows,).
            Packets that were dropped, or are still to come, count too.
        unserved: Whether each keeps more than a millionth of its demand, with the same shape.
        length_s: The length of the whole schedule, with any dead time or waiting for a slot.
        slots: The number of slots that it reaches into, or `None` if there are no slots.
        energy_j: What the senders drew. It is `None` if they have no powers, or if `is_frame`.
        trace: The `Trace` of the replay.
        collisions: Named tuples `(interval, slot, links, reason)`, for members that had bits but
            got no rate because of each other. Intervals count from 1, and slots and links from 0.
            Without slots, `slot` is `None`.
        dead_links: The positions of the links that the schedule uses, but that have no rate even
            alone. A scenario has traffic on such links only with `allow_dead_links`.
        is_frame: With flows, whether the schedule passed only because the order of hops was
            ignored. It then delivers the bits if it is played in many short rounds. `left_bits`
            is zero, though `trace` shows the schedule played once.

    Example:
        >>> import netsim
        >>> replay = netsim.verify(netsim.load("example-1"), [([0, 2], 0.2)])
        >>> replay.passed, replay.left_bits.round(6).tolist(), replay.unserved.tolist()
        (False, [0.0, 2.0, 2.0], [False, True, True])
    """

    command = "verify"

    scenario: Scenario
    length_s: float
    left_bits: Floats
    trace: Trace
    collisions: tuple[Collision, ...] = ()
    is_frame: bool = False
    dead_links: tuple[int, ...] = ()

    @property
    def slots(self) -> int | None:
        timing = self.scenario.timing
        return timing.slot_at(timing.boundary_from(self.length_s))

    @property
    def unserved(self) -> Bools:
        return self.left_bits > VERIFY_TOLERANCE * self.scenario.offered_bits

    @property
    def energy_j(self) -> float | None:
        """What the senders drew in the replay. A frame has none, as its links wait for bits."""
        return None if self.is_frame else self.trace.energy_j

    @property
    def passed(self) -> bool:
        return not self.unserved.any()

    @property
    def facts(self) -> Facts:
        scenario, length = self.scenario, f"{self.length_s:.7g} s"
        if self.slots is not None:
            length += f", in {counted(self.slots, 'slot')}"
        if unserved := int(self.unserved.sum()):
            verdict = f"failed: bits are left on {counted(unserved, scenario.hops.noun)}"
        elif self.is_frame:
            verdict = (
                "enough as a frame of pipelined traffic; played once, in order, it leaves bits"
            )
        else:
            verdict = "every queue is empty"
        return [
            *scenario_facts(scenario),
            ("Length", length),
            ("Result", verdict),
            *self._dead_facts(),
            *energy_facts(scenario.network, self.energy_j),
        ]

    def _dead_facts(self) -> Facts:
        if not (names := [self.scenario.network.names[link] for link in self.dead_links]):
            return []
        left_bits, bits = self.left_bits[self.unserved].sum(), self.scenario.offered_bits.sum()
        cost = f"{left_bits:.7g} of {bits:.7g} bits are left ({left_bits / (bits or 1):.1%})"
        return [("Dead links", f"no rate even alone on {listed(names)}; {cost}")]

    @property
    def tables(self) -> list[Table]:
        scenario = self.scenario
        columns = {"Demand (bits)": scenario.offered_bits, "Left (bits)": self.left_bits}
        if not self.is_frame:
            columns["Empty at (s)"] = self.trace.flow_finish_s
        tables = [traffic_table(scenario, columns, 7, np.argsort(~self.unserved, kind="stable"))]
        if self.collisions:
            place = "slot" if scenario.slot_s else "interval"
            rows = [(str(x[place]), ", ".join(x["links"]), x["reason"]) for x in self._collided()]
            headings = place.title(), "Links that collide", "Why"
            tables.append(Table(headings, rows, text=(1, 2), may_be_cut=True))
        return tables

    def _collided(self) -> list[Document]:
        names = self.scenario.network.names
        return [x._asdict() | {"links": [names[link] for link in x.links]} for x in self.collisions]

    def document(self) -> Document:
        scenario, trace, left_bits = self.scenario, self.trace, self.left_bits
        document = heading(self.command, scenario)
        document |= {"passed": self.passed, "length_s": self.length_s, "energy_j": self.energy_j}
        if self.slots is not None:
            document["slots"] = self.slots
        document["collisions"] = self._collided()
        document["dead_links"] = [scenario.network.names[link] for link in self.dead_links]
        if scenario.flows:
            document |= {"is_frame": self.is_frame, **flow_rows(scenario, left_bits=left_bits)}
            left_bits = 0 * trace.served_bits if self.is_frame else trace.backlog_at(trace.end_s)
        document["links"] = link_rows(
            scenario, served_bits=trace.served_bits, left_bits=left_bits, finish_s=trace.finish_s
        )
        return document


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
