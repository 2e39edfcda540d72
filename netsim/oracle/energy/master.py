"""The master LP for energy, which `solve` with a deadline and `tradeoff` share."""

import math

import numpy as np

from netsim.errors import InputError
from netsim.model.arrays import Floats, from_db, frozen
from netsim.model.network.network import Network
from netsim.model.network.sinr import SinrNetwork
from netsim.model.radio.modes import Rows, watts_of
from netsim.model.schedule import EMPTY_TOLERANCE, Interval, length_of
from netsim.oracle.answer import OPTIMAL_GAP, Answer
from netsim.oracle.columns.demand import Demand, Plan
from netsim.oracle.columns.generator import ColumnGenerator
from netsim.oracle.columns.master import Master
from netsim.oracle.effort import Effort
from netsim.oracle.solution import EnergyBound
from netsim.search.budget import Budget
from netsim.search.power.searcher import DEFAULT_GAP

# Of the gap that is asked for. The search for continuous powers has a tolerance of its own.
_TOLERANCE_SHARE = 1e-4
# Powers are rounded up by this much, so that a replay reaches their steps.
_SPARE = 1 + 1e-9


def require_powers(network: Network) -> SinrNetwork:
    if network.power_dbm is None:
        raise InputError(
            f"energy follows from radio.power_dbm, and this network ({network.rate_model}) has no "
            "powers. Give it positions or gains, and a rate curve."
        )
    return network.with_gains()


class EnergyMaster(Master):
    """Minimise Σ (watts(c) + price of time) T_c, with the demands met and Σ T_c <= the deadline.

    Prices are in joules per bit. `bounds` has every certificate so far, and `energy_j` is infinite
    until the first solution. Where powers are continuous, a `gap` of 0 stands for 1%.
    """

    def __init__(self, demand: Demand, effort: Effort) -> None:
        network, gap = require_powers(demand.network), effort.gap
        self._watts, self._budget = network.modes.watts_by_mode, effort
        tolerance = (gap or DEFAULT_GAP) * _TOLERANCE_SHARE
        self._searcher = effort.searcher(network, tolerance, self._watts)
        self.is_continuous = bool(self._searcher.tolerance)
        self.gap = gap or (DEFAULT_GAP if self.is_continuous else 0.0)
        self.energy_j, self._time_price_w, self._counts_time = math.inf, 0.0, False
        self._possible_s = math.inf
        self._unit_w = float(self._watts.sum(axis=0).max()) or 1.0
        super().__init__(demand, demand.links, effort, own_floors=[-np.inf])
        cheapest, prices = _cheapest_modes(network)
        self._cheapest = cheapest[demand.links]
        self.add(self._cheapest, self._searcher.rates(self._cheapest))
        self._lasting = len(self._keys)
        self.bounds = [EnergyBound(demand.certify(prices).bound_s, 0.0, frozen(prices))]

    def cheapest_plan(self) -> Plan:
        """Each link alone, in its cheapest mode, with the bits on their next hops."""
        return Plan([Interval(self._modes.group(row), math.inf) for row in self._cheapest])

    def aim_at(
        self, deadline_s: float, time_price_w: float = 0.0, counts_time: bool = False
    ) -> None:
        """If it `counts_time`, a gap is a fraction of the energy and the time's price together."""
        self._time_price_w, self._counts_time = time_price_w, counts_time
        self._objective_at_last_drop = np.inf
        self._lp.set_floor(self._time_row, -max(deadline_s, self._possible_s) / self._unit_s)
        self._lp.set_costs(self._costs(self._groups))
        self.solve(self._budget)

    def include(self, answer: Answer) -> None:
        """No deadline is shorter than this schedule, so that the LP always has a solution."""
        self.start_from(answer.schedule, answer.routes, self._searcher)
        self._possible_s = length_of(answer.schedule) * (1 + 10 * EMPTY_TOLERANCE)

    def close_gap(self, gap: float, work: float = math.inf) -> None:
        """The first bound needs no search, and often settles a long deadline."""
        columns = ColumnGenerator(self._searcher, self, self._budget, gap)
        least_j, work = self.bounds[0].joules * (1 + OPTIMAL_GAP / 10), work + columns.work
        while not columns.proven and self._paid_j > least_j and columns.work < work:
            columns.step()

    @property
    def _paid_j(self) -> float:
        return self.energy_j + self._time_price_w * self.length_s

    def _costs(self, groups: Rows) -> Floats:
        watts = watts_of(groups, self._watts) + self._time_price_w * groups.any(axis=1)
        return watts / self._unit_w

    def solve(self, budget: Budget) -> None:
        super().solve(budget)
        mean_w = self._paid_j / self.length_s
        if mean_w and not 0.2 < mean_w / self._unit_w < 5:  # the solver's tolerances are absolute
            self._unit_w, self._objective_at_last_drop = mean_w, np.inf
            self._lp.set_costs(self._costs(self._groups))
            super().solve(budget)

    def _take_prices(self, prices: Floats, own_duals: Floats) -> None:
        self.energy_j = float(watts_of(self.used, self._watts) @ self.durations_s)
        self.prices = prices * self._unit_w
        self.par = self._time_price_w + max(own_duals.item(0), 0.0) * self._unit_w
        self.unit = self.energy_j / self.length_s + (self.par if self._counts_time else 0.0)

    def certify(self, ceiling: float) -> None:
        joules = self.demand.certify(self.prices).bound_s
        self.bounds.append(EnergyBound(joules, max(float(ceiling), 0.0), frozen(self.prices)))


def _cheapest_modes(network: SinrNetwork) -> tuple[Rows, Floats]:
    """A group of one for each link, and joules per bit that nothing beats; 0 if it cannot send.

    A link is cheapest alone, since company only slows it down.
    """
    modes = network.modes
    snrs = network.snr
    if not network.is_plain:
        snrs = np.concatenate([network.reception.sinr([mode]) for mode in modes.offered])
    circuits_w, radiated_w = modes.watts_by_mode
    powers = np.ones((1, 1))  # [try, mode]: fractions of full power, among which is the cheapest
    if network.choices.is_range:
        wanted = network.rate.cheapest_sinrs(snrs * circuits_w / np.maximum(radiated_w, 1e-300))
        least = from_db(-network.choices.backoff_db[-1])
        powers = np.clip(wanted * _SPARE / np.maximum(snrs, 1e-200), least, 1.0)
    sinrs = powers * snrs
    rates = [network.rate.rates(np.array([sinr]), network.bandwidth_hz) for sinr in sinrs.flat]
    with np.errstate(divide="ignore", invalid="ignore"):
        costs = (circuits_w + powers * radiated_w) / np.reshape(rates, sinrs.shape)
    costs /= network.delivery[modes.links]
    costs[:, np.isin(modes.links, network.wires)] = 0.0
    by_mode = costs.min(axis=0)
    best = np.lexsort((by_mode, modes.links))[modes.firsts[:-1]]
    groups = modes.rows([()] * network.links)
    chosen = np.broadcast_to(powers, costs.shape)[costs.argmin(axis=0)[best], best]
    groups[np.arange(network.links), best] = chosen
    return groups, np.where(by_mode[best] < np.inf, by_mode[best] / _SPARE**2, 0.0)
