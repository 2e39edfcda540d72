"""What a scheduler sees."""

import copy
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from netsim.errors import InputError, brief
from netsim.model.arrays import Floats, Ints, as_floats, frozen
from netsim.model.groups import Group, GroupLike, as_group, in_link_order
from netsim.model.network import Network
from netsim.model.routes import Routes
from netsim.model.scenario import Scenario
from netsim.search.kernels.ranking import first_bad_link
from netsim.sim.ages import Timeline, oldest_by_next_hop, oldest_on_links
from netsim.sim.ratebook import Members, RateBook

_FLOAT = np.dtype(np.float64)


class Setting:
    """The part of the state that changes seldom. It holds none of the run's accounts."""

    timelines: Sequence[Timeline] = ()  # with arrivals, for each link or flow
    busy_since_s = 0.0

    def __init__(
        self,
        scenario: Scenario,
        book: RateBook,
        rng: np.random.Generator,
        delta_s: float,
        backlogged: Ints,
        arrived: Floats,
    ) -> None:
        self.scenario = scenario
        self.book = book
        self.rng = rng
        self.delta_s = delta_s
        self.arrived = self.link_arrived = frozen(arrived)
        self.queues: Floats | None = None  # with flows, when a setting lasts for one decision
        self.backlogged = frozen(backlogged)
        # Kernels compile again for read-only arrays, so they get these instead.
        self.links = backlogged
        self.weights = np.empty(book.network.links)
        self.rank = np.empty(book.network.links)
        self.ones = np.ones(book.network.links)
        self.best_sum_rate: Group = ()  # once known; it changes only with the setting


class State:
    """A read-only snapshot of a run. It stays as it is, so a scheduler may keep it."""

    __slots__ = ("_backlog", "_epoch", "_now", "_setting")

    def __init__(self, setting: Setting, now: float, epoch: int, backlog: bytes) -> None:
        self._setting = setting
        self._now = now
        self._epoch = epoch
        self._backlog = np.frombuffer(backlog, _FLOAT)

    @property
    def now(self) -> float:
        """Seconds since the run began."""
        return self._now

    @property
    def epoch(self) -> int:
        """How many decisions have been completed."""
        return self._epoch

    @property
    def slot(self) -> int | None:
        """The number of the present slot, from 0; None without slots."""
        return self._setting.scenario.timing.slot_at(self._now)

    @property
    def delta_s(self) -> float:
        """The run's Δ in seconds: the scheduler's own, or else the scenario's."""
        return self._setting.delta_s

    @property
    def rng(self) -> np.random.Generator:
        """This run's random generator. Use it, and the same seed gives the same run."""
        return self._setting.rng

    @property
    def network(self) -> Network:
        """The network as it is now; with `known_after_blocks`, as it was that many blocks ago."""
        return self._setting.book.network

    @property
    def scenario(self) -> Scenario:
        """The scenario that the run began with."""
        return self._setting.scenario

    @property
    def backlog(self) -> Floats:
        """The bits that each link has left; with flows, those whose next hop it is."""
        return self._backlog

    @property
    def demand(self) -> Floats:
        """The bits that each link began with; with flows, all that next hops will bring it."""
        return self._setting.scenario.link_demand_bits.view()

    @property
    def arrived(self) -> Floats:
        """The bits that each link has been given so far, with those that it began with."""
        return self._setting.link_arrived.view()

    @property
    def arrived_by_flow(self) -> Floats:
        """The same for each flow. Without flows, each link's own traffic is one."""
        return self._setting.arrived.view()

    @property
    def queues(self) -> Floats:
        """The bits at each node for each flow, with shape (nodes, flows).

        Without flows, each link is one. If links name no nodes, each has a sender of its own.
        """
        if self._setting.queues is not None:
            return self._setting.queues.view()
        links, nodes = np.arange(len(self._backlog)), self.network.nodes
        queues = np.zeros((len(nodes.names if nodes else links), len(links)))
        queues[np.array(nodes.ends)[:, 0] if nodes else links, links] = self._backlog
        return frozen(queues)

    @property
    def pressure(self) -> Floats:
        """For each link, the most by which a flow that may use it has more bits here than there."""
        routes, queues = self._setting.book.routes, self._setting.queues
        if routes is None or queues is None:
            return self._backlog
        excess = (queues[routes.senders] - queues[routes.receivers]) * routes.may_use
        return frozen(excess.max(axis=1, initial=0.0))

    @property
    def age_s(self) -> Floats:
        """For each link, how long its oldest packet has waited; 0 with none.

        With flows, that is the oldest packet with bits whose next hop it is, since it came to its
        source. The starting backlog is no packet.
        """
        timelines, routes = self._setting.timelines, self._setting.book.routes
        if not timelines:
            return frozen(np.zeros(len(self._backlog)))
        if routes:
            return frozen((self._now - oldest_by_next_hop(timelines, self.queues, routes)).clip(0))
        return frozen((self._now - oldest_on_links(timelines, self._backlog)).clip(0))

    @property
    def backlogged(self) -> Ints:
        """The positions of the links with bits left."""
        return self._setting.backlogged

    def as_group(self, group: GroupLike) -> Group:
        """Positions, `Send`s or a boolean mask, checked, as a sorted tuple."""
        book = self._setting.book
        return book.trusted if group is book.trusted else book.as_group(group)

    def rates(self, group: GroupLike) -> Floats:
        """Bit/s for every link if `group` transmitted now. Empty links are silent.

        It follows the scenario's rule for `collisions`. `network.rates` is always for "group".
        """
        rates = np.zeros(len(self._backlog))
        for link, rate in self._members(group)[0].items():
            rates[link] = rate
        return rates

    def time_to_empty(self, group: GroupLike) -> float:
        """Seconds until the first member of `group` would empty; infinite if none would."""
        members, bits = self._members(group)
        return min([bits(link) / rate for link, rate in members.items() if rate], default=math.inf)

    def best_group(
        self,
        weights: ArrayLike,
        search: str = "exact",
        rank: ArrayLike | None = None,
        among: GroupLike | None = None,
    ) -> Group:
        """The group of backlogged links, or of those `among`, with the largest Σ weight × rate.

        Of equal groups, exact search returns the smallest, and then the first in link order.
        `search="heuristic"` visits the links by `rank`, by default the backlog, largest first.

        It chooses modes too, and a link that has more than one is returned as a `Send`. With a
        range of powers under Shannon or BPSK rates, exact search is within 1% of the largest.
        """
        setting = self._setting
        links, worth, order = setting.links, setting.weights, setting.rank
        # The two usual questions need no checks.
        is_usual = rank is None and among is None
        if is_usual and weights is self._backlog:
            worth[...] = weights
            order = worth
        elif is_usual and type(weights) is float and weights == 1:
            if search == "exact" and setting.best_sum_rate:
                return setting.best_sum_rate
            worth, order[...] = setting.ones, self._backlog
        else:
            names = setting.book.network.names
            links = links if among is None else _positions(among, names)
            _copy_per_link(weights, worth, names, "weights")
            _copy_per_link(self._backlog if rank is None else rank, order, names, "rank")
            _check_finite(links, worth, order)
        book = setting.book
        if search == "heuristic":
            book.trusted = book.searcher.heuristic(links, worth, order) if len(links) else ()
        elif search == "exact":
            book.trusted = book.searcher.exact(links, worth) if len(links) else ()
            if worth is setting.ones:
                setting.best_sum_rate = book.trusted
        else:
            raise InputError(f'search is {brief(search)}. Use "exact" or "heuristic".')
        return book.trusted

    def _members(self, group: GroupLike) -> tuple[Members, Callable[[int], float]]:
        """Those that have bits to send, and a function that says how many."""
        book, bits = self._setting.book, self._backlog.item
        group = book.as_group(group)
        if book.routes or book.network.modes.vary:
            amounts = {int(member): self._bits_of(member, book.routes) for member in group}
            group, bits = book.network.modes.tuned(group), amounts.__getitem__  # type: ignore[assignment]
        return book.members(tuple([link for link in group if bits(int(link)) > 0])), bits

    def _bits_of(self, member: int, routes: Routes | None) -> float:
        flow = getattr(member, "flow", None)
        if flow is None or routes is None:
            return self._backlog.item(member)
        held = self.queues[routes.senders[member]]
        most_bits = flow if isinstance(flow, dict) else {flow: math.inf}
        return sum([min(held.item(each), most) for each, most in most_bits.items()])

    def __repr__(self) -> str:
        return (
            f"<State at {self.now:.6g} s: {len(self.backlogged)} of {len(self.backlog)} links "
            f"hold {self.backlog.sum():.6g} bits>"
        )


def with_backlog(state: State, links: Ints, bits: Floats) -> State:
    """A state to plan on, in which all these links are backlogged, however few their bits."""
    setting, backlog = copy.copy(state._setting), bits.copy()
    backlog[links] = np.maximum(bits[links], bits.max() * 1e-12)
    setting.links, setting.backlogged, setting.best_sum_rate = links, frozen(links), ()
    return State(setting, state.now, state.epoch, backlog.tobytes())


def busy_since_s(state: State) -> float:
    """When the latest time ended in which no link had bits, and so no scheduler was asked."""
    return state._setting.busy_since_s


def _positions(links: Any, names: tuple[str, ...]) -> Ints:
    if type(links) is np.ndarray and links.dtype == bool and links.shape == (len(names),):
        return np.flatnonzero(links)  # a shortcut, for hundreds of links in every decision
    return np.array(as_group(links, names), np.int64)


def _copy_per_link(values: ArrayLike, into: Floats, names: tuple[str, ...], what: str) -> None:
    is_plain = type(values) is np.ndarray
    array: Any = values if is_plain else as_floats(in_link_order(values, names, what), what)
    if array.shape != into.shape and array.ndim:
        raise InputError(
            f"{what} has shape {array.shape}. Give one number, or one for each of the "
            f"{len(into)} links, backlogged or not."
        )
    into[...] = array


def _check_finite(links: Ints, weights: Floats, rank: Floats) -> None:
    bad = first_bad_link(links, weights, rank)
    if bad >= 0:
        raise InputError(
            f"best_group got the weight {weights[bad]:g} and the rank {rank[bad]:g} at position "
            f"{bad}. Both must be finite, and a weight zero or more."
        )
