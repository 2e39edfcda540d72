"""The shortest drain time, narrowed down from both sides."""

import math

import numpy as np

from netsim.errors import NetsimError
from netsim.model.arrays import Floats, Ints
from netsim.model.schedule import Interval, length_of
from netsim.oracle.columns.generator import ColumnGenerator
from netsim.oracle.effort import Effort
from netsim.oracle.offline.greedy import GreedyPlay, filled_up
from netsim.oracle.offline.master import DrainBound, DrainMaster, time_to_earn
from netsim.oracle.offline.policies import Policies

_GAPS = (2e-2, 2e-4, 2e-7)
_FIRST_PENALTY, _MOST_PENALTY = 3.0, 3e8
_UNSENT = 1e-8  # of the time; the LP's tolerance may leave that over
_FIRST_PRICED_LINKS = 20
_WORTH_A_PLAN = 0.03  # of the length; so that a time limit finds a good one


class Drain:
    """It holds the best schedule and the best certificate so far, and can be stopped anywhere.

    Times count from the origin of the first schedule.
    """

    def __init__(self, first: GreedyPlay, effort: Effort) -> None:
        scenario, queues = first.scenario, first.queues
        self._scenario, self._queues, self._effort = scenario, queues, effort
        self.length_s, self.steps = first.length_s, first.steps
        self._varies, self._penalty = scenario.channel.vary, _FIRST_PENALTY
        self._added = queues.arrivals(starts_s := np.array(first.starts_s), first.end_s)
        self._starts_s, self._is_open = starts_s, queues.open_at(starts_s)
        self._has_arrival = self._added.any(axis=1)
        self._last_arrival = int(np.flatnonzero(self._has_arrival).max(initial=0))  # an epoch
        last_s = min(first.length_s, first.end_s - first.origin_s)
        self.edges_s = np.append(starts_s - first.origin_s, last_s)
        self._policies = Policies(first.blocks, self.edges_s, np.array(first.numbers))
        self.certificate = DrainBound(0.0, True, np.zeros((len(starts_s), scenario.network.links)))

    @property
    def _latest_s(self) -> float:
        """No plan needs to end later. There may be none yet, if the first one left bits behind."""
        return min(self.length_s, self.edges_s.item(-1))

    @property
    def counterexample(self) -> str | None:
        return self._policies.counterexample

    def bound_at(self, prices: Floats) -> None:
        """A first bound from a guess at the prices, of few links so that it comes soon."""
        queues, policies, scenario = self._queues, self._policies, self._scenario
        dearest = np.argsort(-prices * scenario.hops.on_links(scenario.offered_bits), kind="stable")
        prices = prices.copy()
        prices[dearest[_FIRST_PRICED_LINKS:]] = 0.0
        [prices] = queues.link_prices(values := queues.values_at(prices)[None])
        policies.search(queues.links, prices, 0.0, self._effort)
        costs, earnings = self._added @ values[0], policies.ceilings * np.diff(self.edges_s)
        # What could be earned before the bits came is lost, so the prices start where that is most.
        lost = np.append(0.0, np.cumsum(earnings - costs))
        last = np.flatnonzero(costs).max(initial=0)
        is_priced = np.arange(len(costs)) >= lost[: last + 1].argmax()
        bound = time_to_earn(float(costs @ is_priced), self.edges_s, policies.ceilings * is_priced)
        self._certify(DrainBound(*bound, np.outer(is_priced, prices)))

    def _certify(self, certificate: DrainBound) -> None:
        # A large penalty may put a price on what a plan leaves over by rounding.
        is_testable = self.length_s < math.inf and self._penalty == _FIRST_PENALTY
        if is_testable and not (certificate.is_covered or self.counterexample):
            raise NetsimError("the offline optimum's bound is above its own schedule.")
        certificate = certificate._replace(bound_s=min(certificate.bound_s, self.length_s))
        self.certificate = max(self.certificate, certificate, key=lambda each: each.bound_s)

    def close_gap(self, gap: float) -> None:
        """Coarse first, so that the range narrows all along and the guess at the end is good."""
        queues, options = self._queues, self._effort.options
        firsts = np.union1d([0], np.flatnonzero(self._has_arrival | queues.has_relays))
        rows = len(firsts) * (1 + queues.count + len(queues.links))
        if queues.has_relays and rows > options.most_offline_rows:
            some = firsts[:: math.ceil(rows / options.rough_offline_rows)]
            self._bound_roughly(np.union1d(some, self._last_arrival))
        self._policies.cut_at(firsts)
        finest = max(gap, self._policies.tolerance, _GAPS[-1])
        master = self._master(self._latest_s)
        for each in (*(coarser for coarser in _GAPS if coarser > 3 * finest), finest):
            master = self._narrow(master, each)
        if self._varies and finest == _GAPS[-1]:  # a last step, which on small networks is exact
            self._take_plan(self._master(master.estimate_s * (1 + 1e-13), master))

    def _bound_roughly(self, firsts: Ints) -> None:
        """Within these longer stages, bits may leave before they have come."""
        self._policies.cut_at(firsts)
        self._prove(self._master(self._latest_s), _GAPS[0])

    def _prove(self, master: DrainMaster, gap: float, unless_below_s: float = 0.0) -> bool:
        """Search the epochs until the master is proven, or promises to end before that time."""
        columns = ColumnGenerator(self._policies, master, self._effort, gap / 3)
        columns.converge(1)
        while not columns.proven:
            columns.step()
            self._certify(master.certificate)
            columns.converge(1)
            has_room = master.stretch < 1 and not master.lets_bits_vanish
            if has_room and master.estimate_s < unless_below_s:
                break
        return columns.proven

    def _narrow(self, master: DrainMaster, gap: float) -> DrainMaster:
        """Newton's method on when it ends, aiming a little late so that the plan fits.

        After an end that was too early, it only tries later ones. Where Newton's steps are too
        small for that, its own double.
        """
        step, earliest_s = gap / 3, 0.0
        while self.certificate.bound_s < self._latest_s * (1 - gap):
            is_solved = self._prove(master, gap, self._latest_s * (1 - _WORTH_A_PLAN))
            if master.lets_bits_vanish and self._penalty < _MOST_PENALTY:
                self._penalty, is_solved = 100 * self._penalty, False
            end_s = max(master.estimate_s, self.certificate.bound_s) * (1 + gap / 3)
            if not self._take_plan(master) and is_solved:
                earliest_s = master.end_s * (1 + step)
                if end_s < earliest_s:
                    step *= 2
            end_s = max(end_s, earliest_s)
            is_at_end = min(end_s, master.end_s) >= self._latest_s * (1 - gap / 2)
            if is_solved and (is_at_end or not self._varies):
                break
            master = self._master(min(end_s, self._latest_s), master)
            ColumnGenerator(self._policies, master, self._effort, gap / 3).converge(1)
            self._take_plan(master)
        return master

    def _master(self, end_s: float, before: DrainMaster | None = None) -> DrainMaster:
        # A guess that came before the last arrival would leave that out.
        end_s = max(end_s, self.edges_s.item(self._last_arrival) * (1 + 1e-9))
        master = DrainMaster(
            self._queues, self._policies, self._added, self._is_open, end_s, self._penalty
        )
        master.start_from(before)
        master.solve(self._effort)
        return master

    def _take_plan(self, master: DrainMaster) -> bool:
        """Keep it if it delivers everything, by the networks' own rates. Does it?"""
        policies, queues = self._policies, self._queues
        if self._varies and master.stretch > 1 + _UNSENT:
            return False
        # On a fixed channel, the last epoch may simply be as long as it needs.
        seconds, moves = master.plan(stretches=not self._varies)
        capacities, steps = np.zeros((len(moves), len(queues.airtimes))), []
        for epoch, times_s in enumerate(seconds):
            self._effort.check()
            network, carried = policies.searcher(epoch).network, capacities[policies.stages[epoch]]
            own = [Interval(policies.group(epoch, place), s) for place, s in times_s.items()]
            for group, time_s in own:
                carried[list(group)] += network.member_rates(group) * time_s
            is_last = not self._varies and epoch == len(seconds) - 1
            steps += own if is_last else filled_up(own, policies.spans_s.item(epoch))
        changes = queues.changes(master.layout.added, moves, capacities)
        left = changes[::-1].cumsum(axis=0).max(axis=0, initial=0.0)  # Lindley's recursion
        unsent_s = float(left @ queues.seconds_per_bit)
        # However few bits are left, a link that fading has silenced may have to wait long.
        next_hops = queues.next_hops_at(self._starts_s.item(epoch))
        is_silent = network.best_rates_alone[queues.hop_links[next_hops]] == 0
        if unsent_s > _UNSENT * master.end_s or (left > queues.bits * _UNSENT)[is_silent].any():
            return False
        if (length_s := length_of(steps) + unsent_s) < self.length_s:
            self.length_s, self.steps, policies.reach_s = length_s, steps, length_s
        return True
