"""A scenario: a network, what it has to send, and how to run it."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from netsim.errors import InputError, brief, located, require
from netsim.limits import MAX_DECISIONS
from netsim.model.arrays import Floats, finite_number, frozen, whole_number
from netsim.model.channel.changes import Changes
from netsim.model.channel.fading import shadowed_anew
from netsim.model.channel.listed import as_changes
from netsim.model.network.network import Network, require_network
from netsim.model.paths.unnamed_ends import joined_notes
from netsim.model.streams import Stream
from netsim.model.timing import Timing
from netsim.model.traffic.arrivals import Arrivals, Packets, Withheld
from netsim.model.traffic.feasibility import (
    check_every_link_can_send,
    check_it_can_arrive,
    check_it_can_end,
)
from netsim.model.traffic.flows import Flow, as_flows, with_last_resorts
from netsim.model.traffic.hops import Hops, SingleHops
from netsim.model.traffic.routes import Routes
from netsim.model.traffic.traffic import Traffic

DEFAULT_SCHEDULER = "td-wsr-heuristic"
_DELTAS_IN_A_FULL_QUEUE = 20  # on the fastest radio link
_DELTAS_PER_RUN = 2000
# A default Δ gives way to a shorter one if the horizon holds fewer than this many.
_LEAST_DELTAS, _LEAST_DELTAS_PER_LINK = 100, 10


@dataclass(frozen=True, eq=False, repr=False)
class Scenario:
    """A network, the traffic that it has to send, and the rules of a run.

    This is what `solve`, `simulate` and `compare` take, and what `load` reads from a file. Only
    the network is required. Each argument is also an attribute. A scenario cannot be changed, but
    `dataclasses.replace` makes a copy with other values. The copy keeps the `demand_bits`, even
    if they were the default and you add arrivals.

    A value for each link may be a list in link order, or a dict or a pandas Series that is
    labelled with the links' names. With `flows`, such values are for each flow instead.

    Args:
        network: The `Network`.
        demand_bits: The bits in the queues at the start, as one number or one for each link.
            `None` means 1000, or 0 if there are `arrivals`. These bits are not packets, and are
            served before any packet. A flow's own `demand_bits` wins over this. To change those
            too, give `dataclasses.replace` a list. The attribute is always an array.
        seed: The seed of the arrivals, the fading, the losses and the scheduler's random numbers.
            Each has its own stream, so every scheduler meets the same traffic and channel.
        name: The scenario's name in results.
        scheduler: The name of the scheduler to run where none is given.
        delta_s: The decision interval Δ. Schedulers that decide at intervals, such as
            "td-wsr-exact", let a group transmit for at most this long, unless they have a Δ of
            their own. `None` means the default under `resolved_delta_s`.
        max_decisions: A run stops with an error after this many decisions. It may have five
            times as many packets, fading blocks or guards.
        settings: The keys of the file that the scenario came from, with defaults filled in.
            `load` sets this.
        notes: Remarks on how its data files were read. `load` sets these.
        arrivals: Traffic that comes during the run, which is `Poisson`, `Periodic`, `OnOff`,
            `Bernoulli`, `Saturated` or a `PacketTrace`.
        fading: The `Fading` of the gains. `None` keeps them fixed.
        horizon_s: The time at which the run ends, unless all its traffic has been sent sooner.
            Arrivals that never end need one.
        slot_s: The length of a slot. Decisions then fall only on slot boundaries. A link that
            empties is silent until the next boundary, while the others carry on. `None` allows a
            decision at any time.
        switch_s: The dead time, in which nobody sends, before a decision that adds a link or
            changes its power, channel or helpers. It is not part of the decision's duration. If
            `preempt` ends the decision during the dead time, the scheduler is asked again at its
            end, and the links that it keeps pay no more.
        warmup_s: The time at the start that is left out of throughput, mean backlog and delays.
            A packet that arrives exactly at its end counts, and one at the horizon does not.
        preempt: Whether an arrival, an expiry or a new fading block ends the present decision.
            If not, decisions run their course.
        trace: Whether to record the run's intervals and packets in its `Trace`. Without them a
            long run needs only bounded memory, but has no figures over time.
        flows: A list of `Flow` objects, for traffic that crosses several links. With `None`, each
            link has traffic of its own.
        routing: With "shortest", the bits of a flow take only the next hops that `Routes`
            describes. With "free", a scheduler may send a flow that has no `route` over any link,
            and split it.
        guard_s: The time at the start of every slot in which nobody sends or draws power. It is
            part of a decision's duration, and any dead time runs alongside it. It needs `slot_s`.
        buffer_bits: The size of the queues, as one number or one for each link. A packet that
            does not fit is dropped as it arrives. A flow's buffer is at its source, and relays
            have no limit. `None` means no limit anywhere.
        lifetime_s: A packet that is not delivered within this time is dropped, wherever its bits
            are. Those that it has delivered by then count as served. The starting `demand_bits`
            never expire, and with `None` nothing does.
        collisions: Who gets nothing when two members of a group conflict, or one misses a
            `Threshold`. With "local" it is only those that fail, which still interfere with the
            others. With "group", which is the paper's rule, it is every member.
        changes: A list of `(time_s, network)` with rising times, or a function that makes one from
            the seed. Each network takes the place of the one before from its time on, and the last
            stays. They may be of any kind, but must have the same links and offer the same choices.
            A function that is a generator is called for each pass, and so needs no memory for its
            networks. There may be 100,000 steps, or 2e9 / links² if that is less. `fading` comes on
            top of them.
        allow_dead_links: Whether to accept traffic that has no way. Only `verify` takes a scenario
            that has some, and says what it costs.
        packet_bits: The most that one cell of a `frame` carries, which is one whole packet.
            `None` means the least demand, or what a slot holds if that is less.

    Attributes:
        routes: The `Routes` of the flows, or `None` if there are no flows.
        times_alone_s: How long each link, or flow, would take for its `demand_bits` with the
            channel to itself.
        tdma_length_s: The sum of those times, which is what sending one link at a time takes.
        resolved_delta_s: The Δ that applies. It is `delta_s` if that is set, or else the slot.
            Otherwise it is the mean time to send a packet over one link or, with no packets,
            1/2000 of `tdma_length_s`. Under saturated traffic, or if the horizon would hold too
            few decisions, it is about 1/2000 of the time from the warm-up to the horizon.
        is_endless: Whether traffic keeps coming until the horizon.

    Raises:
        InputError: If a link has bits to send but has no rate even alone, if a flow has no route,
            if `changes` cut the way of bits for good, or if the arrivals never end and there is no
            horizon.

    Example:
        >>> import netsim
        >>> network = netsim.Network.from_cardinality([6, 4])
        >>> scenario = netsim.Scenario(network, demand_bits=[12, 24])
        >>> scenario.tdma_length_s  # 12 / 6 + 24 / 6
        6.0
        >>> round(netsim.solve(scenario).optimum_s, 6)  # 3 s together, and 2 s for the second
        5.0
    """

    network: Network
    demand_bits: Any = None  # an array, once it is checked
    _: KW_ONLY
    seed: int = 0
    name: str = "scenario"
    scheduler: str = DEFAULT_SCHEDULER
    delta_s: float | None = None
    max_decisions: int = MAX_DECISIONS
    settings: Any = None  # a dict, once it is checked
    notes: tuple[str, ...] = ()
    arrivals: Arrivals | None = None
    fading: Changes | None = None
    horizon_s: float | None = None
    slot_s: float | None = None
    switch_s: float = 0.0
    warmup_s: float = 0.0
    preempt: bool = True
    trace: bool = True
    flows: Sequence[Flow] | None = None
    routing: str = "shortest"
    guard_s: float = 0.0
    buffer_bits: Any = None  # an array, once it is checked
    lifetime_s: float | None = None
    collisions: str = "local"
    changes: Any = None  # `Changes`, once they are checked
    allow_dead_links: bool = False
    packet_bits: float | None = None

    def __post_init__(self) -> None:
        require_network(self.network)
        if self.flows is not None:
            vars(self)["flows"] = as_flows(self.flows)
        elif self.routing != "shortest":
            raise InputError(f"routing is {brief(self.routing)}, but there are no flows. Add some.")
        vars(self)["seed"] = whole_number(self.seed, "seed")
        if self.packet_bits is not None:
            vars(self)["packet_bits"] = finite_number(
                self.packet_bits, "packet_bits", positive=True
            )
        vars(self)["changes"] = as_changes(self.changes, self.network, self.seed)
        checked = vars(self.timing) | vars(self.traffic)
        settings = copy.deepcopy(dict(self.settings or {}))
        notes = [*self.notes, *(x for x in joined_notes(self.network.nodes) if x not in self.notes)]
        vars(self).update(checked, settings=settings, notes=tuple(notes))
        check_every_link_can_send(self.network, self.typical_rates_bps, self.hops, self.traffic)
        if self.dead_ends is not None and not self.allow_dead_links:
            check_it_can_arrive(self.network, self.hops, self.traffic, self.timing, self.dead_ends)
        self.channel.check(self.network)
        if self.arrivals:
            self.arrivals.check_slots(self.slot_s, self.hops.names)
        check_it_can_end(self.traffic, self.timing, self.span_s, self.draws_losses)

    @cached_property
    def traffic(self) -> Traffic:
        traffic = Traffic.checked(self.demand_bits, self.arrivals, self.flows, self.hops.names)
        return traffic.limited(self.buffer_bits, self.lifetime_s, self.hops.names)

    @cached_property
    def routes(self) -> Routes | None:
        if not self.flows:
            return None
        rates_bps, over_time = self.typical_rates_bps, self.channel.routing
        return Routes(self.flows, self.routing, self.network, rates_bps, over_time)

    @cached_property
    def hops(self) -> Hops:
        """The `routes`; or, without flows, those of a flow over each single link."""
        return self.routes or SingleHops(self.network, self.typical_rates_bps)

    @cached_property
    def dead_ends(self) -> Floats | None:
        """[node, flow]: a bit's seconds to go after the last change, if some are infinite."""
        if (last := self.channel.last_rates) is None or last[1].all():
            return None
        with np.errstate(divide="ignore"):
            to_go_s = self.hops.at_last.least_cost(1 / last[1])
        to_go_s[self.hops.next_hops < 0] = 0.0
        return to_go_s if np.isinf(to_go_s[:, self.offered_bits > 0]).any() else None

    @property
    def settled_s(self) -> float:
        """With `dead_ends`: a time by which a good schedule has delivered all that it ever will."""
        last = self.channel.last_rates
        assert self.dead_ends is not None and last
        slowest_s = np.where(self.dead_ends < np.inf, self.dead_ends, 0.0).max(axis=0)
        return max(last[0], self.traffic.last_arrival_s) + float(slowest_s @ self.offered_bits)

    @cached_property
    def link_demand_bits(self) -> Floats:
        return frozen(self.hops.on_links(self.demand_bits))

    def packets_of(self, flow: int) -> Packets:
        """(time, bits) for each packet that the seed brings to this link or flow, in order."""
        rng = Stream.ARRIVALS.generator(self.seed, flow)
        return self.arrivals.packets(flow, rng, self.slot_s) if self.arrivals else iter(())

    def asks_the_same_as(self, other: Scenario) -> bool:
        """Does the oracle give both the same answer?"""
        return (
            self.network.same_as(other.network)
            and self.traffic.same_as(other.traffic)
            and self.hops.essentials() == other.hops.essentials()
        )

    @cached_property
    def timing(self) -> Timing:
        return Timing(**{each.name: getattr(self, each.name) for each in fields(Timing)})

    @property
    def channel(self) -> Changes:
        """The channel over time, also where it is fixed."""
        return self.timing.channel

    @property
    def is_fluid(self) -> bool:
        """Is it the oracle's own problem: a fixed backlog on a fixed channel, with ideal radios?"""
        return not self.traffic.arrivals and self.timing.is_ideal

    @property
    def draws_losses(self) -> bool:
        """Are single slots lost at random? Without slots, a lossy link has its mean rate."""
        return bool(self.slot_s) and (self.network.is_lossy or self.channel.is_lossy)

    @property
    def is_endless(self) -> bool:
        return self.traffic.is_endless

    @property
    def offered_bits(self) -> Floats:
        """All the bits there will be for each; or, if they never end, one second's worth."""
        return self.traffic.offered_bits

    @cached_property
    def why_no_fluid(self) -> str | None:
        """Why the mean channel has no schedule, if it has none."""
        silent = (self.hops.on_links(self.offered_bits) > 0) & (self.network.best_rates_alone == 0)
        if not silent.any():
            return None
        when = "after some changes" if self.changes else "in its good fading blocks"
        name = self.network.names[int(silent.argmax())]
        return f"link {name} sends only {when}, so {self.channel.base_name} has no schedule"

    @property
    def has_offline_optimum(self) -> bool:
        """Is there a best run to find, for one who knows the fading and the traffic in advance?"""
        return bool(self.channel.vary or self.arrivals) and not self.traffic.steady

    def has_the_future_of(self, other: Scenario) -> bool:
        """Where both ask the same of the mean channel, is the oracle's answer the same too?"""

        def future(scenario: Scenario) -> tuple[Any, ...]:
            if not scenario.channel.vary:
                return ()
            if scenario.traffic.steady and scenario.channel.has_long_run:
                return (scenario.channel.as_foreseen,)
            measured_s = scenario.timing.measured_s if scenario.is_endless else ()
            return scenario.channel.as_foreseen, scenario.seed, measured_s

        return future(self) == future(other)

    @cached_property
    def without_future(self) -> Scenario:
        """What schedulers see: no listed packet or change, and another seed for all the rest."""
        if not (self.channel.vary or self.traffic.has_packets or self.draws_losses):
            return self
        settings = {
            key: value for key, value in self.settings.items() if key not in ("seed", "changes")
        }
        return replace(
            self,
            seed=int(Stream.OTHER_FUTURE.generator(self.seed).integers(2**32, 2**62)),
            arrivals=Withheld() if self.traffic.packets else self.arrivals,
            delta_s=self.resolved_delta_s or None,  # which may follow from the packets
            settings=settings,
            changes=self.changes and self.changes.withheld,
        )

    def redrawn(self, seed: int) -> Scenario:
        """With this seed's losses, fading and shadowing. The traffic and the routes stay."""
        scenario, network = copy.copy(self), shadowed_anew(self.network, seed)
        changes = as_changes(self.changes, network, seed)
        timing = replace(self.timing, changes=changes)
        vars(scenario).update(seed=seed, network=network, changes=changes, timing=timing)
        return scenario

    def with_margin(self, margin_db: float) -> Scenario:
        """With every wanted signal this much weaker, and the routes that follow from that."""
        if not 0 <= finite_number(margin_db, "the margin") <= 300:
            raise InputError(f"the margin is {margin_db:g} dB. Give decibels, from 0 to 300.")
        if not margin_db:
            return self

        def weakened(network: Network) -> Network:
            return network.with_gains("a margin").weakened(margin_db)

        def steps(seed: int) -> Iterator[tuple[float, Network]]:
            return ((time_s, weakened(network)) for time_s, network in self.changes)

        network = weakened(self.network)
        with located(f"with a margin of {margin_db:g} dB"):
            return replace(self, network=network, changes=steps if self.changes else None)

    def following(self, hops: Hops) -> Scenario:
        """With these routes, which are those of some moment of a run."""
        scenario = copy.copy(self)
        vars(scenario).update(hops=hops, routes=hops)
        return scenario

    @cached_property
    def fluid(self) -> Scenario:
        """The problem that the oracle solves for this scenario, on the mean channel.

        Its demands are all the bits there will be; or, if they never end, one second's worth.
        """
        if self.is_fluid:
            return self
        if self.why_no_fluid:
            raise InputError(f"{self.why_no_fluid}. Ask solve, or simulate it with run or compare.")
        kept: Any = {key: getattr(self, key) for key in ("seed", "name", "routing")}
        return Scenario(self.network, self.offered_bits, flows=self.flows_without_demands, **kept)

    @property
    def flows_without_demands(self) -> Sequence[Flow] | None:
        """For a scenario with other `demand_bits`, over which a flow's own would win."""
        return self.flows and [replace(flow, demand_bits=None) for flow in self.flows]

    @cached_property
    def typical_rates_bps(self) -> Floats:
        """Each link's rate alone, or one that stands for those that it has over time."""
        rates = self.channel.typical_rates(self.network)
        return with_last_resorts(rates) if self.allow_dead_links else rates

    def seconds_alone(self, bits: Floats) -> Floats:
        """How long each link, or flow, would take for these bits, with the channel to itself."""
        return np.divide(bits, self.hops.end_to_end_bps, out=np.zeros(len(bits)), where=bits > 0)

    @cached_property
    def times_alone_s(self) -> Floats:
        return frozen(self.seconds_alone(self.demand_bits))

    @cached_property
    def offered_work_s(self) -> float:
        """How long TDMA would take for `offered_bits`."""
        return float(self.seconds_alone(self.offered_bits).sum())

    @property
    def span_s(self) -> float:
        """When TDMA would end if it began at the last arrival; or the horizon, if sooner."""
        return min(self.traffic.last_arrival_s + self.offered_work_s, self.timing.end_s)

    @property
    def tdma_length_s(self) -> float:
        return float(self.times_alone_s.sum())

    @property
    def resolved_delta_s(self) -> float:
        if given := self.delta_s or self.slot_s:
            return given
        end_s, step_s = self.timing.end_s, self.channel.step_s
        # A long warm-up takes decisions too, and must not use up the limit on them.
        by_horizon_s = max(end_s - self.warmup_s, end_s / _LEAST_DELTAS) / _DELTAS_PER_RUN
        if self.traffic.is_saturated:
            if step_s == math.inf:
                return by_horizon_s
            # A whole number of decisions fills a step of the channel, so all are equally long.
            return step_s / math.ceil(step_s / by_horizon_s * (1 - 1e-9))
        delta_s, least = self._packet_time_s(), _LEAST_DELTAS_PER_LINK
        if delta_s is None:
            delta_s = self.tdma_length_s / _DELTAS_PER_RUN
            least = max(_LEAST_DELTAS, least * int(np.count_nonzero(self.demand_bits)))
        return min(delta_s, by_horizon_s) if end_s - self.warmup_s < least * delta_s else delta_s

    @property
    def saturated_bits(self) -> Floats:
        """What each flow's queue is kept at under saturated traffic.

        A wire's rate counts only for a flow that is as fast, or it would dwarf the relays' queues.
        """
        radio_bps = np.delete(self.typical_rates_bps, list(self.network.wires)).max(initial=0)
        rates_bps = np.maximum(self.hops.end_to_end_bps, radio_bps)
        return _DELTAS_IN_A_FULL_QUEUE * self.resolved_delta_s * rates_bps

    def _packet_time_s(self) -> float | None:
        traffic, hops = self.traffic, np.array(list(map(len, self.hops.usual)))
        if packets := traffic.packets:
            times_s = packets.bits / self.hops.end_to_end_bps[packets.link]
            return float(times_s.mean() / hops[packets.link].mean())
        steady = traffic.steady
        per_s = float((steady.packets_per_s * hops).sum()) if steady else 0.0
        return self.offered_work_s / per_s if per_s else None

    def __repr__(self) -> str:
        flows = f"{len(self.flows)} flows, " if self.flows else ""
        return (
            f"<Scenario {self.name}: {self.network.links} links, {flows}{self.network.rate_model}, "
            f"{self.demand_bits.sum():.6g} bits, seed {self.seed}>"
        )


def require_scenario(value: Any, allows_dead_links: bool = False) -> Scenario:
    require(value, Scenario, "a Scenario. Use netsim.load or netsim.Scenario.")
    if value.allow_dead_links and not allows_dead_links:
        return replace(value, allow_dead_links=False)
    return value
