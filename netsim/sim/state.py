"""What a scheduler sees."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from netsim.errors import InputError, brief
from netsim.model.arrays import Floats, Ints, as_floats, frozen
from netsim.model.groups import Group, GroupLike, in_link_order
from netsim.model.network import Network
from netsim.model.scenario import Scenario
from netsim.search.kernels.ranking import first_bad_link
from netsim.sim.ratebook import Members, RateBook

_FLOAT = np.dtype(np.float64)


class Setting:
    """The part of the state that changes seldom. It holds none of the run's accounts."""

    def __init__(
        self,
        scenario: Scenario,
        book: RateBook,
        rng: np.random.Generator,
        backlogged: Ints,
        arrived: Floats,
    ) -> None:
        self.scenario = scenario
        self.book = book
        self.rng = rng
        self.arrived = frozen(arrived)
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
    def rng(self) -> np.random.Generator:
        """This run's random generator. Use it, and the same seed gives the same run."""
        return self._setting.rng

    @property
    def network(self) -> Network:
        """The network as it is now."""
        return self._setting.book.network

    @property
    def scenario(self) -> Scenario:
        """The scenario that the run began with."""
        return self._setting.scenario

    @property
    def backlog(self) -> Floats:
        """The bits that each link has left."""
        return self._backlog

    @property
    def demand(self) -> Floats:
        """The bits that each link began with."""
        return self._setting.scenario.demand_bits.view()

    @property
    def arrived(self) -> Floats:
        """The bits that each link has been given so far, with those that it began with."""
        return self._setting.arrived.view()

    @property
    def backlogged(self) -> Ints:
        """The positions of the links with bits left."""
        return self._setting.backlogged

    def as_group(self, group: GroupLike) -> Group:
        """Positions or a boolean mask, checked, as a sorted tuple."""
        return self._setting.book.as_group(group)

    def rates(self, group: GroupLike) -> Floats:
        """Bit/s for every link if `group` transmitted now. Empty links are silent."""
        rates = np.zeros(len(self._backlog))
        for link, rate in self._members(group):
            rates[link] = rate
        return rates

    def time_to_empty(self, group: GroupLike) -> float:
        """Seconds until the first member of `group` would empty; infinite if none would."""
        bits, members = self._backlog.item, self._members(group)
        return min([bits(link) / rate for link, rate in members if rate], default=math.inf)

    def best_group(
        self, weights: ArrayLike, search: str = "exact", rank: ArrayLike | None = None
    ) -> Group:
        """The group of backlogged links with the largest Σ weight × rate.

        Of equal groups, exact search returns the smallest, and then the first in link order.
        `search="heuristic"` visits the links by `rank`, by default the backlog, largest first.
        """
        setting = self._setting
        links, worth, order = setting.links, setting.weights, setting.rank
        # The two usual questions need no checks.
        if rank is None and weights is self._backlog:
            worth[...] = weights
            order = worth
        elif rank is None and type(weights) is float and weights == 1:
            if search == "exact" and setting.best_sum_rate:
                return setting.best_sum_rate
            worth, order[...] = setting.ones, self._backlog
        else:
            names = setting.book.network.names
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

    def _members(self, group: GroupLike) -> Members:
        book, bits = self._setting.book, self._backlog.item
        return book.members(tuple([link for link in book.as_group(group) if bits(link) > 0]))

    def __repr__(self) -> str:
        return (
            f"<State at {self.now:.6g} s: {len(self.backlogged)} of {len(self.backlog)} links "
            f"hold {self.backlog.sum():.6g} bits>"
        )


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
