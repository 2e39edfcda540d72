"""The master LPs that share one second among groups, one for each kind of fairness."""

import math
from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from netsim.errors import InputError, warn
from netsim.model.arrays import Bools, Floats, Ints, geometric_mean
from netsim.model.radio.modes import Rows
from netsim.model.scenario import Scenario
from netsim.model.schedule import Schedule
from netsim.model.traffic.hops import Route
from netsim.oracle.answer import Status
from netsim.oracle.columns.demand import Demand
from netsim.oracle.columns.master import Master
from netsim.search.budget import Budget
from netsim.units import counted

_NOISE = 1e-9
# Of the highest cost. A part that costs less may only seem to, and is tried again.
_SURELY_BLOCKED = 1e-3


class FairRates(NamedTuple):
    """What a `Share` says, for a second that has no guard."""

    status: Status
    value: float
    upper_bound: float
    rates_bps: Floats
    routes: tuple[Route, ...] = ()
    schedule: Schedule = ()
    value_ci95: float | None = None


def warn_of_silent(scenario: Scenario, is_silent: Bools) -> None:
    if is_silent.all():
        raise InputError("no link can send, even alone. Raise radio.power_dbm, or the gains.")
    if len(silent := np.flatnonzero(is_silent)):
        first = scenario.hops.names[silent[0]]
        warn(f"{counted(len(silent), 'link')} can never send (first: {first}), so get no share.")


class _Serving(NamedTuple):
    """A column that serves a part of the demand, or each of several, this many times over."""

    part: int | tuple[int, ...]
    times: float


class ShareMaster(Master, ABC):
    """The demand is only a unit. Each of its parts is served as often in a second as is best.

    `upper_bound` is on the `value_of` their rates.
    """

    name: str  # of that value

    def __init__(self, demand: Demand, budget: Budget, own_floors: Any = ()) -> None:
        super().__init__(demand, demand.links, budget, [0.0, *own_floors])
        self._parts = parts = demand.routes
        self.units_bps = np.array([part.bits for part in parts])
        self._loads = np.zeros((len(parts), self._time_row))  # of each part, on each row
        free = {x.flow: row for row, x in enumerate(self.routing.free if self.routing else ())}
        for loads, (flow, links, bits) in zip(self._loads, parts, strict=True):
            if flow in free:
                loads[len(self.links) + free[flow]] = 1
            else:
                rows = self.links.searchsorted(links)
                loads[rows] = bits / self._rates_alone[rows] / self._unit_s
        self.times = np.ones(len(parts))  # in the latest solution
        self._settle(np.zeros(len(parts)))
        self._lp.set_floor(self._time_row, -1 / self._unit_s)
        self.upper_bound = math.inf

    @staticmethod
    @abstractmethod
    def units_for(alone_bps: Floats) -> Floats:
        """Rates that TDMA can give, and that are of the answer's order of size."""

    @staticmethod
    @abstractmethod
    def value_of(rates_bps: Floats) -> float: ...

    @abstractmethod
    def bound_from(self, costs_s: Floats) -> float:
        """The most that the value can be, if serving each part once takes this much of a second."""

    @property
    def value(self) -> float:
        return self.value_of(self.times * self.units_bps)

    def bound_by_rates_alone(self) -> None:
        """A first bound, which holds if company never speeds a link up."""
        self.upper_bound = self.value_of(self.demand.most_rates_bps())

    def _settle(self, times: Floats) -> None:
        """Serve the parts this often at the least, beside what the columns add."""
        self._settled = times
        for row, floor in enumerate((times @ self._loads).tolist()):
            self._lp.set_floor(row, floor)

    def _add_servings(self, parts: Ints, times: Floats, gains: Floats, *own: Any) -> int:
        loads = self._loads[parts] * times[:, None]
        servings = list(map(_Serving, parts.tolist(), times.tolist()))
        return self._add_columns(servings, -gains, -np.hstack([loads, *own]))

    def _costs(self, groups: Rows) -> Floats:
        return np.zeros(len(groups))

    def _routes_in(self, values: Floats) -> list[Route]:
        times, keys = self._settled.copy(), list(self._keys)
        for column in np.flatnonzero(values > 0).tolist():
            if isinstance(key := keys[column], _Serving):
                times[np.array(key.part)] += key.times * values.item(column)
        self.times = times * (times > _NOISE)
        of_flow = dict(zip((part.flow for part in self._parts), self.times.tolist(), strict=True))
        once = super()._routes_in(values) or self._parts
        return [Route(f, links, bits * of_flow[f]) for f, links, bits in once if of_flow[f]]

    def _take_prices(self, prices: Floats, own_duals: Floats) -> None:
        # Time is free while the points of a logarithm ask for less than the groups give.
        self.prices = prices / own_duals[0] if own_duals[0] > 0 else 0 * prices

    def certify(self, ceiling: float) -> None:
        self.note_prices(self.prices / ceiling)

    def note_prices(self, prices: Floats) -> None:
        """At these, no group is worth more than 1."""
        with np.errstate(divide="ignore"):
            self.upper_bound = min(self.upper_bound, self.bound_from(self.demand.costs(prices)))


class SumMaster(ShareMaster):
    name = "sum"

    def __init__(self, demand: Demand, budget: Budget) -> None:
        super().__init__(demand, budget)
        first, count = len(self._keys), len(self._parts)
        self._add_servings(np.arange(count), np.ones(count), self.units_bps / self.units_bps.max())
        # Where each link has a flow of its own, the prices are equal, and one search settles it.
        if count == len(self.links) and not demand.has_relays:
            self._lp.unbound(first, count)
        self._lasting = len(self._keys)

    @staticmethod
    def units_for(alone_bps: Floats) -> Floats:
        return alone_bps / len(alone_bps)

    @staticmethod
    def value_of(rates_bps: Floats) -> float:
        return math.fsum(rates_bps)

    def bound_from(self, costs_s: Floats) -> float:
        return float((self.units_bps / costs_s).max())


class MaxMinMaster(ShareMaster):
    """It raises the `rising` parts together. Those that cannot go on are held where they are."""

    name = "least rate"

    def __init__(self, demand: Demand, budget: Budget) -> None:
        super().__init__(demand, budget)
        self.rising = np.ones(len(self._parts), dtype=bool)
        self._raise_together()

    def _raise_together(self) -> None:
        self._lp.set_costs(np.zeros(len(self._keys)))
        together = _Serving(tuple(np.flatnonzero(self.rising).tolist()), 1.0)
        self._add_columns([together], -np.ones(1), -(self.rising @ self._loads)[None])
        self._lasting = len(self._keys)

    def hold_blocked(self, prices: Floats) -> bool:
        """At optimal prices, a part that costs anything cannot rise. Is any other left?"""
        costs_s = self.demand.costs(prices) * self.rising
        self.rising &= costs_s < costs_s.max() * _SURELY_BLOCKED
        if self.rising.any():
            self._settle(self.times)
            self._raise_together()
        return bool(self.rising.any())

    def _take_prices(self, prices: Floats, own_duals: Floats) -> None:
        super()._take_prices(prices, own_duals)
        # Parts that are held may use up nearly all of the second.
        self.unit = max(self._unit_s / own_duals[0] * float(self.times.max()), 0.01)

    @staticmethod
    def units_for(alone_bps: Floats) -> Floats:
        return np.full(len(alone_bps), 1 / (1 / alone_bps).sum())

    @staticmethod
    def value_of(rates_bps: Floats) -> float:
        return float(rates_bps.min())

    def bound_from(self, costs_s: Floats) -> float:
        return float(1 / (costs_s / self.units_bps).sum())


class ProportionalMaster(ShareMaster):
    """A logarithm is the hull of its points. Each part mixes its own, and prices ask for more."""

    name = "geometric mean"

    # The logarithm is flat at the optimum, so rates are only as exact as the root of its error.
    _WEIGHT, _LEAST_GAIN = 100.0, 2e-11
    # TDMA's share is the least that any part gets. From there on, points beat their mix with zero.
    _OFFSET = 2.0

    def __init__(self, demand: Demand, budget: Budget) -> None:
        count = len(demand.routes)
        super().__init__(demand, budget, np.full(count, -1.0))
        for times in (0.9, 2.0, 4.0):
            self._add_points(np.arange(count), np.full(count, times))
        self._lasting = len(self._keys)
        self._wanted = self._gains = np.zeros(count)

    def _add_points(self, parts: Ints, times: Floats) -> int:
        gains = self._WEIGHT * (np.log(times) + self._OFFSET)
        own_rows = parts[:, None] == np.arange(-1, len(self._parts))  # the first is the time's
        return self._add_servings(parts, times, gains, own_rows)

    def _take_prices(self, prices: Floats, own_duals: Floats) -> None:
        super()._take_prices(prices, own_duals)
        costs = self.demand.costs(prices) / self._unit_s / self._WEIGHT
        self._wanted = 1 / np.clip(costs, 0.25 / np.maximum(self.times, 1), 2.0)
        earned = np.log(self._wanted) + self._OFFSET - costs * self._wanted
        self._gains = earned - own_duals[1:] / self._WEIGHT

    def add_others(self) -> int:
        parts = np.flatnonzero(self._gains > self._LEAST_GAIN)
        return super().add_others() + self._add_points(parts, self._wanted[parts])

    units_for = staticmethod(SumMaster.units_for)
    value_of = staticmethod(geometric_mean)  # type: ignore[assignment]

    def bound_from(self, costs_s: Floats) -> float:
        return self.value_of(self.units_bps / costs_s) / len(costs_s)


MASTERS: dict[str, type[ShareMaster]] = {
    "proportional": ProportionalMaster,
    "max-min": MaxMinMaster,
    "sum": SumMaster,
}
