"""A channel that changes at given times, and then stays as it is."""

import math
from abc import abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self, TypeVar

import numpy as np

from netsim.errors import InputError
from netsim.limits import check_step_count
from netsim.model.arrays import Floats, frozen
from netsim.model.channel.changes import AT_ONCE, Changes
from netsim.model.network.network import Network

One = TypeVar("One")
Other = TypeVar("Other")


class Survey(NamedTuple):
    """What one pass over all the steps shows."""

    routing_bps: Floats  # [step, link]
    most_bits: Floats
    last: Network
    is_lossy: bool


@dataclass(frozen=True, eq=False, repr=False)
class Steps(Changes):
    """The changes of the network `base`. A subclass gives `starts_s`, `networks` and `__str__`.

    Networks are made as they are asked for, so that memory does not grow with steps × links².
    """

    base: Network

    file_keys = ("changes",)
    step_name, base_name = "change of the channel", "the unchanged network"

    @property
    @abstractmethod
    def starts_s(self) -> Floats:
        """When each step begins. The first is 0."""

    @abstractmethod
    def networks(self) -> Iterator[Network]:
        """That of each step."""

    def for_network(self, network: Network, seed: int) -> Self:
        if network is self.base:
            return self
        if network.names != self.base.names:
            raise InputError("changes are those of a network with other links. Give them again.")
        return replace(self, base=network)

    @cached_property
    def survey(self) -> Survey:
        check_step_count(len(self.starts_s), self.base.links)
        routing_bps = np.empty((len(self.starts_s), self.base.links))
        most_bits, spans_s = np.zeros(self.base.links), np.diff(self.starts_s, append=math.inf)
        is_lossy = False
        for step, network in enumerate(self.networks()):
            is_lossy |= network.is_lossy
            routing_bps[step], rates = network.routing_rates_bps, network.best_rates_alone
            most_bits[rates > 0] += rates[rates > 0] * spans_s[step]
        return Survey(routing_bps, most_bits, network, is_lossy)

    def steps(self, network: Network, seed: int) -> Iterator[tuple[float, Network]]:
        return zip(self.ends_s(network, seed), self.networks(), strict=True)

    def ends_s(self, network: Network, seed: int) -> Iterator[float]:
        return iter([*self.starts_s[1:].tolist(), math.inf])

    @cached_property
    def step_s(self) -> float:
        """Only even steps have one."""
        spans_s = np.diff(self.starts_s)
        is_even = len(spans_s) > 1 and np.ptp(spans_s) < 1e-6 * spans_s[0]
        return spans_s.item(0) if is_even else math.inf

    def steps_within(self, span_s: float) -> float:
        return int(self.starts_s.searchsorted(span_s))

    def typical_rates(self, network: Network) -> Floats:
        return self._median_bps

    @cached_property
    def _median_bps(self) -> Floats:
        """Of each link, over the steps in which it can send."""
        rates = np.sort(self.survey.routing_bps, axis=0)
        middle = len(rates) - 1 - np.count_nonzero(rates, axis=0) // 2
        return frozen(rates[middle, np.arange(self.base.links)])

    @property
    def routing(self) -> tuple[Floats, Floats]:
        return self.starts_s, self.survey.routing_bps

    @property
    def last(self) -> tuple[float, Network]:
        return self.starts_s.item(-1), self.survey.last

    @property
    def last_rates(self) -> tuple[float, Floats]:
        return self.starts_s.item(-1), self.survey.last.best_rates_alone

    @property
    def most_bits(self) -> Floats:
        return self.survey.most_bits

    @property
    def is_lossy(self) -> bool:
        return self.survey.is_lossy

    @property
    def withheld(self) -> Changes:
        return Unforeseen(self.typical_rates(self.base), self.step_s)

    def hindrance(self, slot_s: float | None) -> str | None:
        return "changes, under which the channel has no long run"

    def __eq__(self, other: object) -> bool:
        if self is other or not isinstance(other, Steps):
            return self is other
        is_timed_alike = np.array_equal(self.starts_s, other.starts_s)
        return is_timed_alike and all(map(Network.same_as, self.networks(), other.networks()))

    def __hash__(self) -> int:
        return hash(self.starts_s.tobytes())

    def __iter__(self) -> Iterator[tuple[float, Network]]:
        return zip(self.starts_s.tolist(), self.networks(), strict=True)

    def __repr__(self) -> str:
        return f"<Changes: {self}>"


@dataclass(frozen=True, eq=False)
class Unforeseen(Changes):
    """What a scheduler knows of `Steps`: that there may be some."""

    rates_bps: Floats
    even_step_s: float

    file_keys, step_name, base_name = Steps.file_keys, Steps.step_name, Steps.base_name

    def steps(self, network: Network, seed: int) -> Iterator[tuple[float, Network]]:
        yield math.inf, network

    @property
    def step_s(self) -> float:
        return self.even_step_s

    def steps_within(self, span_s: float) -> float:
        return 1

    def typical_rates(self, network: Network) -> Floats:
        return self.rates_bps

    def __str__(self) -> str:
        return "changes that are not known in advance"


def even_starts_s(count: float, step_s: float, links: int) -> Floats:
    check_step_count(count, links)
    return np.arange(int(count), dtype=float) * step_s


def merged_ends_s(ones_s: Iterable[float], others_s: Iterable[float]) -> Iterator[float]:
    """The times at which `side_by_side` cuts two series with these ends."""
    both = side_by_side(*(((x, None) for x in ends_s) for ends_s in (ones_s, others_s)))
    return (until_s for until_s, _, _ in both)


def side_by_side(
    ones: Iterator[tuple[float, One]], others: Iterator[tuple[float, Other]]
) -> Iterator[tuple[float, One, Other]]:
    """Two series of (until_s, value), cut wherever either changes."""
    (one_s, one), (other_s, other) = next(ones), next(others)
    while True:
        yield (until_s := min(one_s, other_s)), one, other
        if until_s == math.inf:
            return
        if one_s <= until_s * AT_ONCE:
            one_s, one = next(ones)
        if other_s <= until_s * AT_ONCE:
            other_s, other = next(others)
