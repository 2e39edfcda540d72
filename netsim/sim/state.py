"""What a scheduler sees."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from netsim.errors import InputError, brief
from netsim.model.arrays import Bools, Floats, Ints, as_floats, frozen
from netsim.model.groups import Group, GroupLike, as_group, in_link_order
from netsim.model.network.network import Network
from netsim.model.scenario import Scenario
from netsim.model.send import Transmission
from netsim.model.traffic.hops import Hops
from netsim.search.kernels.ranking import first_bad_link
from netsim.sim.ages import oldest_on_links
from netsim.sim.portions import Portions, share_out
from netsim.sim.setting import Setting

_FLOAT = np.dtype(np.float64)


class State:
    """What a scheduler sees when it is asked for a decision.

    A scheduler is asked only while some link has bits. The state is a read-only snapshot, so the
    scheduler may keep it. Links are given by their positions, counted from 0, and the arrays below
    have shape (links,) unless another is stated. To get a state to experiment with, take the
    `state` of a `Simulation`.

    In a scenario with flows, a link's bits are those whose next hop it is, as `Routes` explains.
    So a scheduler that knows nothing of flows runs on them as it is. In a scenario without flows,
    each link's own traffic counts as one flow.

    Attributes:
        backlog: The bits that each link has left to send.
        backlogged: The positions of the links that have bits left. Wires send by themselves, and
            links that are out of order cannot, so those are listed only if no other has bits.
        demand: The bits that each link began with. With flows, it is all the starting bits that
            next hops will bring to the link.
        arrived: The bits that each link has been given so far, including those at the start.
        age_s: How long each link's oldest packet has waited, or 0 if it has none. With flows, the
            wait counts from when the packet came to its source. The bits that a run starts with
            are not packets.
        failed: Whether the last slot in which each link sent was lost, so that its bits are still
            queued. Only a lossy link in a scenario with slots loses any. A collision is no loss.
        now: The time in seconds since the run began.
        epoch: The number of decisions that have been completed.
        slot: The number of the present slot, from 0, or `None` if there are no slots. Use it in
            place of `now // slot_s`, which rounding can upset.
        delta_s: The run's decision interval Δ, which is the scheduler's own or else the scenario's.
            It is a good duration for a scheduler that decides at fixed intervals.
        rng: The run's `numpy.random.Generator`. Draw all random numbers from it, so that the same
            seed gives the same run.
        network: The `Network` as it is now, with any changes and fading. If the `Fading` has
            `known_after_blocks`, it is the network of that many blocks ago.
        scenario: The `Scenario` that the run began with, less its future. It lists no packets and
            no changes, its `routes` are those of the present, and with fading, arrivals or losses
            it has another seed than the run. That guards against mistakes, and is no sandbox: a
            scheduler is Python code, and can find the future if it tries.
        queues: The bits at each node for each flow, with shape (nodes, flows). If the links name
            no nodes, each link has a row of its own.
        pressure: For each link, the bits of a flow at its sender minus those at its receiver. It
            is the largest such difference among the flows that may use the link, and at least 0.
            Without flows it equals `backlog`.
        arrived_by_flow: The bits that each flow has been given so far, including those at the
            start, with shape (flows,).

    Example:
        This scheduler lets the longest queue send until it is empty.

        >>> import math
        >>> import netsim
        >>> def longest_queue(state):
        ...     print(state.now, state.backlog.tolist(), state.backlogged.tolist())
        ...     return netsim.Decision([state.backlog.argmax()], math.inf)
        >>> scenario = netsim.Scenario(netsim.Network.from_cardinality([6, 4]), [12, 24])
        >>> run = netsim.simulate(scenario, longest_queue)
        0.0 [12.0, 24.0] [0, 1]
        4.0 [12.0, 0.0] [0]
    """

    __slots__ = ("_backlog", "_epoch", "_now", "_queues", "_setting")

    def __init__(
        self, setting: Setting, now: float, epoch: int, backlog: bytes, queues: bytes
    ) -> None:
        self._setting = setting
        self._now = now
        self._epoch = epoch
        self._backlog = np.frombuffer(backlog, _FLOAT)
        self._queues = queues

    @property
    def now(self) -> float:
        return self._now

    @property
    def epoch(self) -> int:
        return self._epoch

    @property
    def slot(self) -> int | None:
        return self._setting.scenario.timing.slot_at(self._now)

    @property
    def delta_s(self) -> float:
        return self._setting.delta_s

    @property
    def rng(self) -> np.random.Generator:
        return self._setting.rng

    @property
    def network(self) -> Network:
        return self._setting.book.network

    @property
    def scenario(self) -> Scenario:
        return self._setting.reader.as_shown(self._setting.scenario)

    @property
    def backlog(self) -> Floats:
        return self._backlog

    @property
    def demand(self) -> Floats:
        return self._setting.scenario.link_demand_bits.view()

    @property
    def arrived(self) -> Floats:
        return np.frombuffer(self._setting.link_arrived_bits)

    @property
    def arrived_by_flow(self) -> Floats:
        return np.frombuffer(self._setting.arrived_bits)

    @property
    def failed(self) -> Bools:
        return np.frombuffer(self._setting.failed or bytes(len(self._backlog)), bool)

    @property
    def queues(self) -> Floats:
        return self._setting.reader.hops.as_shown(queue_table(self))

    @property
    def pressure(self) -> Floats:
        return self._setting.reader.hops.pressure(queue_table(self))

    @property
    def age_s(self) -> Floats:
        timelines, hops = self._setting.timelines, self._setting.reader.hops
        if not timelines:
            return frozen(np.zeros(len(self._backlog)))
        return frozen((self._now - oldest_on_links(timelines, queue_table(self), hops)).clip(0))

    @property
    def backlogged(self) -> Ints:
        setting = self._setting
        if setting.backlogged is None:
            setting.backlogged = frozen(self._links())
        return setting.backlogged

    def _links(self) -> Ints:
        setting = self._setting
        if setting.links is None:
            setting.links = links = self._backlog.nonzero()[0]
            if off_air := self.network.fixed_bps:
                on_air = np.array([x for x in links.tolist() if x not in off_air], np.int64)
                setting.links = on_air if len(on_air) else links
        return setting.links

    def as_group(self, group: GroupLike) -> Group:
        """Check a group, and bring it into the standard form.

        Args:
            group: Any iterable of link positions, in which a `Send` may stand for a position; or
                a boolean mask with an entry for each link. Integers are always positions, so a
                mask of 0 and 1 needs `.astype(bool)`. A mask may also be a dict such as
                `{0: True, 1: False}`, and a tensor is read as an array.

        Returns:
            The members as a sorted tuple. A `Send` that chooses a mode or a flow stays a `Send`.

        Raises:
            InputError: If the group repeats a link, names an unknown one, or asks for a power, a
                channel or a flow that the link cannot use.

        Example:
            >>> import netsim
            >>> scenario = netsim.Scenario(netsim.Network.from_cardinality([6, 4, 1]), [12, 0, 8])
            >>> state = netsim.Simulation(scenario, "tdma").state
            >>> state.as_group([2, 0]), state.as_group(state.backlog > 10)
            ((0, 2), (0,))
        """
        return self._setting.reader.read(group)[0]

    def rates(self, group: GroupLike) -> Floats:
        """Work out the rate that every link would get if a group transmitted now.

        Unlike `Network.rates`, this treats a member with no bits as silent, and follows the
        scenario's rule for `collisions`. A lossy link's rate is its mean.

        Args:
            group: The links, in any form that `as_group` takes.

        Returns:
            Rates in bit/s, with shape (links,). They are zero outside the group.

        Example:
            The second link is empty, so the others get the rate of a group of two.

            >>> import netsim
            >>> scenario = netsim.Scenario(netsim.Network.from_cardinality([6, 4, 1]), [12, 0, 8])
            >>> state = netsim.Simulation(scenario, "tdma").state
            >>> state.rates([0, 1, 2]).tolist()
            [4.0, 0.0, 4.0]
        """
        rates = np.zeros(len(self._backlog))
        for link, rate in self._rates_and_bits(group)[0].items():
            rates[link] = rate
        return rates

    def time_to_empty(self, group: GroupLike) -> float:
        """Work out how long a group could transmit before one of its members runs out of bits.

        It assumes that the present rates hold and that nothing arrives. Members that are already
        empty do not count.

        Args:
            group: The links, in any form that `as_group` takes.

        Returns:
            The time in seconds, or `math.inf` if the group would send nothing.

        Example:
            >>> import netsim
            >>> scenario = netsim.Scenario(netsim.Network.from_cardinality([6, 4, 1]), [12, 0, 8])
            >>> state = netsim.Simulation(scenario, "tdma").state
            >>> state.time_to_empty([0, 2])  # 8 bits at 4 bit/s
            2.0
        """
        rates, bits = self._rates_and_bits(group)
        return min([bits[link] / rate for link, rate in rates.items() if rate], default=math.inf)

    def best_group(
        self,
        weights: ArrayLike,
        search: str = "exact",
        rank: ArrayLike | None = None,
        among: GroupLike | None = None,
    ) -> Group:
        """Search for the group with the largest weighted sum of rates, Σ weight × rate.

        Exact search finds the true maximum. It treats sums within one part in 10⁹ as equal, and
        of equal groups it returns the one with the fewest links, and then the first in link
        order. The heuristic is quicker, but may miss the maximum. It visits the links by `rank`,
        and keeps each one that raises the sum. It does so three times, starting from each of the
        first three links, and returns the best group that it found.

        Both also choose each link's mode, which is its power, its channel and whether its helpers
        send. With a range of powers under `Shannon` or `BPSK` rates, exact search comes within 1%
        of the maximum. The heuristic gives a link that joins the mode that raises the sum most,
        and leaves the modes of the other members as they are. From a range it tries eleven
        powers, at most 6 dB apart. Under `Threshold` or `MCS` rates it also tries the least
        powers with which the new link reaches a step while the members keep theirs.

        Args:
            weights: One number for all links, or one for each link, including the empty ones.
                They must be finite, and zero or more. `state.backlog` gives the MaxWeight rule.
            search: "exact" or "heuristic".
            rank: A number for each link. The heuristic visits the largest first, and equal ones
                in link order. `None` means the backlog.
            among: The links to choose from, as positions or a boolean mask. `None` means those
                that are `backlogged`.

        Returns:
            A sorted tuple of link positions. A link that has more than one mode is a `Send`.

        Example:
            >>> import netsim
            >>> path = netsim.Network.from_conflicts([(0, 1), (1, 2)], links=3)
            >>> state = netsim.Simulation(netsim.Scenario(path, [2, 9, 3]), "tdma").state
            >>> state.best_group(1)  # the largest sum of rates
            (0, 2)
            >>> state.best_group(state.backlog)  # 9 is more than 2 + 3
            (1,)
            >>> state.best_group(state.backlog, among=[0, 2])
            (0, 2)
        """
        setting, backlog = self._setting, self._backlog
        links = self._links() if among is None else _positions(among, self.network.names)
        # The two usual questions need no checks, which would cost as much as the search.
        is_usual = rank is None and among is None
        is_sum_rate = is_usual and type(weights) is float and weights == 1
        if is_usual and weights is backlog:
            worth = order = backlog.copy()
        elif is_sum_rate:
            if setting.best_sum_rate and search == "exact":
                return setting.best_sum_rate
            worth, order = np.ones(len(backlog)), backlog.copy()
        else:
            worth = _per_link(weights, self.network.names, "weights")
            order = _per_link(backlog if rank is None else rank, self.network.names, "rank")
            _check_finite(links, worth, order)
        if search == "heuristic":
            return setting.book.searcher.heuristic(links, worth, order) if len(links) else ()
        if search != "exact":
            raise InputError(f'search is {brief(search)}. Use "exact" or "heuristic".')
        group = setting.book.searcher.exact(links, worth) if len(links) else ()
        if is_sum_rate:
            setting.best_sum_rate = group
        return group

    def _rates_and_bits(self, group: GroupLike) -> tuple[dict[int, float], dict[int, float]]:
        """By link, for those members that have bits to send."""
        members = self._setting.reader.read(group)[1]
        if (hops := self._setting.reader.hops).has_relays:
            table = queue_table(self)
            claims = {x.link: _portions(x, table, hops) for x in members}
            if len({hops.senders.item(link) for link in claims}) < len(claims):
                share_out(claims, hops.senders, table.item, self.network.best_rates_alone.tolist())
            bits = {link: sum([x for _, x in portions]) for link, portions in claims.items()}
        else:
            bits = {x.link: self._backlog.item(x.link) for x in members}
        audible = tuple([member.mode for member in members if bits[member.link] > 0])
        return self._setting.book.rated(audible).rates_bps, bits

    def __repr__(self) -> str:
        return (
            f"<State at {self.now:.6g} s: {len(self.backlogged)} of {len(self.backlog)} links "
            f"hold {self.backlog.sum():.6g} bits>"
        )


def queue_table(state: State) -> Floats:
    """The bits by node and flow, in the shape that the scenario's `hops` have."""
    return np.frombuffer(state._queues).reshape(state._setting.reader.hops.next_hops.shape)


def with_backlog(state: State, links: Ints, bits: Floats) -> State:
    """A state to plan on, in which all these links are backlogged, however few their bits."""
    setting = replace(state._setting, links=links, backlogged=None, best_sum_rate=())
    backlog = bits.copy()
    backlog[links] = np.maximum(bits[links], bits.max() * 1e-12)
    return State(setting, state.now, state.epoch, backlog.tobytes(), state._queues)


def rates_unless_collision(state: State, group: GroupLike) -> list[float]:
    """The rates of these members, which have bits and name no flow. If any collide, all are 0."""
    return state._setting.book.unless_collision(state._setting.reader.read(group)[1])


def whole_scenario(state: State) -> Scenario:
    """With the future that `state.scenario` leaves out."""
    return state._setting.scenario


def live_s(state: State) -> float:
    """The time so far, less all dead time."""
    return state.now - state._setting.dead_s


def busy_since_s(state: State) -> float:
    """When the latest time ended in which no link had bits, and so no scheduler was asked."""
    return state._setting.busy_since_s


def _portions(member: Transmission, table: Floats, hops: Hops) -> Portions:
    held = table[node := hops.senders.item(member.link)]
    if member.flow is None:
        flows = np.flatnonzero((hops.next_hops[node] == member.link) & (held > 0))
        return [[flow, held.item(flow)] for flow in flows.tolist()]
    limits = [(member.flow, math.inf)] if isinstance(member.flow, int) else member.flow
    return [[flow, min(held.item(flow), most)] for flow, most in limits]


def _positions(links: Any, names: tuple[str, ...]) -> Ints:
    if type(links) is np.ndarray and links.dtype == bool and links.shape == (len(names),):
        return np.flatnonzero(links)  # a shortcut, for hundreds of links in every decision
    return np.array(as_group(links, names), np.int64)


def _per_link(values: ArrayLike, names: tuple[str, ...], what: str) -> Floats:
    """A new, writable array, as the kernels take it."""
    is_plain = type(values) is np.ndarray
    array: Any = values if is_plain else as_floats(in_link_order(values, names, what), what)
    if array.shape != (len(names),) and array.ndim:
        raise InputError(
            f"{what} has shape {array.shape}. Give one number, or one for each of the "
            f"{len(names)} links, backlogged or not."
        )
    copy = np.empty(len(names))
    copy[...] = array
    return copy


def _check_finite(links: Ints, weights: Floats, rank: Floats) -> None:
    bad = first_bad_link(links, weights, rank)
    if bad >= 0:
        raise InputError(
            f"best_group got the weight {weights[bad]:g} and the rank {rank[bad]:g} at position "
            f"{bad}. Both must be finite, and a weight zero or more."
        )
