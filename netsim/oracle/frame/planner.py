"""What is tried for a frame, and in which order."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import islice

import numpy as np

from netsim.model.arrays import Bools, Floats
from netsim.model.radio.modes import Rows
from netsim.model.schedule import Interval
from netsim.model.traffic.hops import Route
from netsim.oracle.columns.demand import Demand, FreeDemand
from netsim.oracle.effort import Effort
from netsim.oracle.frame.cargo import Cargo
from netsim.oracle.frame.covering import (
    MOST_COLUMNS,
    SlotCover,
    best_cover,
    dive,
    narrowed,
    one_shorter,
)
from netsim.oracle.frame.ordering import Ordering
from netsim.oracle.frame.playing import (
    TOLERANCE,
    Rule,
    Slots,
    Way,
    count_of,
    one_at_a_time,
    play,
    rounded_up,
    sent_on_links,
)
from netsim.oracle.frame.rules import Rules
from netsim.oracle.length.conflicts import rival_links
from netsim.oracle.length.strategy import Strategy
from netsim.search.budget import Budget
from netsim.search.listing import groups_worth

_FIRST_RULES, _MORE_RULES, _WORK_FOR_RULES = 4, 40, 40_000
_COARSE_SLOTS_PER_LINK = 3  # with more, rounding the LP beats any rule
_DIVES = 3
# For each unit of effort. It grows until all is settled; or, where no proof is in reach, this far.
_MOVES, _NODES, _GROWTH, _MOST_EFFORT_WITHOUT_PROOF, _MOST_EFFORT = 500, 500, 4, 64, 4**10
_MOST_LISTED, _MOST_KNOWN = 100_000, 1_500
_EAGERNESS = (0.3, 2.0, 0.03)


class Planner:
    """Holds the best `steps` and the best bound so far, so that it can be stopped anywhere."""

    def __init__(self, cargo: Cargo, open_modes: Mapping[int, Bools], effort: Effort) -> None:
        network, ways, free = cargo.network, cargo.ways, cargo.free_routes
        self._effort, self._first_ways, self._ways = effort, ways, ways
        self.searcher = effort.searcher(network, 0.0)
        self.slots = slots = Slots(self.searcher, cargo.timing, open_modes, effort)
        self._demand = demand = Demand(network, sent_on_links(ways, network.links))
        if free:
            self._demand = demand = FreeDemand(network, free, [Route(*way[:3]) for way in ways])
        self._is_free = demand.is_free
        self._has_relays = self._is_free or any(len(way.links) > 1 for way in ways)
        self._has_dead_time = cargo.has_dead_time
        # Where each link has one rate, its bits and its dead time round up to whole slots.
        self._is_padded = network.has_one_rate and not self._is_free
        self._needs = demand if self._is_free else Demand(network, self._padded(demand.bits))
        self._changes = 0  # that any frame pays for, beside those
        self._strategy, self._rules = Strategy(self._needs, self.searcher, effort), Rules(slots)
        self._strategy.on_quick_plan = self._offer_plan
        self._by_priority = self._rules.by_priority()
        self.steps = one_at_a_time(slots, ways)
        self._least = 0
        self._known = network.modes.rows([])
        self._cover: SlotCover | None = None  # the shortest for `_ways`
        self._listed: dict[int, Rows | None] = {}
        self._ordering = None
        if ways and (self._has_relays or open_modes) and not self._has_dead_time:
            self._ordering = Ordering(slots, ways, free, cargo.packet_bits is not None)

    def bounds(self) -> tuple[int, int]:
        sending = self._strategy.certificate.bound_s / self.slots.open_s
        by_prices = int(rounded_up(sending + self._changes * self.slots.dead))
        if self.searcher.counterexample:
            return by_prices, count_of(self.steps)
        return max(self._least, by_prices), count_of(self.steps)

    def _padded(self, bits: Floats) -> Floats:
        slots = self.slots
        whole = slots.needed(bits) * slots.network.best_rates_alone * slots.open_s
        return whole if self._is_padded else bits

    def _is_done(self) -> bool:
        least, count = self.bounds()
        return least >= count * (1 - self._effort.gap)

    def work(self) -> None:
        if self._effort.options.uses_frame_heuristics:
            self._start_with_heuristics()
        self._strategy.close_gap(0.0, self._is_done)
        self._close_gap()

    def _start_with_heuristics(self) -> None:
        strategy = self._strategy
        # First, as it needs no search.
        self._least = _bound_from_nodes(self.slots, self._demand, self._first_ways)
        least, changes = _bound_from_changes(self.slots, self._demand)
        self._least = max(self._least, least)
        if not self._is_padded:
            self._changes = changes
        if self._has_relays:
            self._try_rules(_FIRST_RULES)
        else:
            self._offer(lambda: self._rules.by_search)
        strategy.close_gap(0.0, lambda: self._is_done() or strategy.has_run_dry)
        rough_s = strategy.length_s
        self._round()
        is_coarse = count_of(self.steps) < _COARSE_SLOTS_PER_LINK * len(self._demand.links)
        if self._has_relays or is_coarse:
            self._try_rules(_MORE_RULES)
        strategy.close_gap(0.0, self._is_done)
        if strategy.length_s < rough_s * (1 - 1e-6):
            self._round()

    def _close_gap(self) -> None:
        """Work on both ends in turn, and harder whenever neither moves."""
        effort = 1
        while not self._is_done():
            least, count = before = self.bounds()
            is_open = self._settle(least, effort)
            if self.bounds() == before and is_open and self._ordering and count - 1 > least:
                self._settle(count - 1, effort)
            if self.bounds() == before:
                self.slots.budget.check()
                effort *= _GROWTH
                if effort > (_MOST_EFFORT if is_open else _MOST_EFFORT_WITHOUT_PROOF):
                    return
                self._shorten_cover(effort)

    def round_off(self) -> None:
        """After a stop: the LP's plan with each duration rounded, which is quick."""
        groups, durations_s = self._plan()[:2]
        if len(groups) and not self._has_relays:
            self.slots.budget = Budget()
            if self._cover:  # it may have come at the last moment
                self._offer_cover(self._cover)
            shares = durations_s / self.slots.open_s
            if rounded_up(shares).sum() == count_of(self.steps) <= shares.sum() * (1 + TOLERANCE):
                return
            for rounding in (np.floor, np.round, np.ceil):
                self._offer_in_turn(SlotCover(groups, rounding(shares).astype(np.int64)))

    def _plan(self) -> tuple[Rows, Floats, Sequence[Way]]:
        intervals, routes = self._strategy.plan()
        groups = self.slots.modes.rows([group for group, _ in intervals])
        return groups, np.array([s for _, s in intervals]), _whole(routes) or self._first_ways

    def _offer(self, rule: Callable[[], Rule], ways: Sequence[Way] = ()) -> None:
        ways = ways or self._first_ways
        for lingers in (True, False) if self._has_dead_time else (False,):
            if not self._is_done():
                around = self._rules.around_reserved(rule())
                steps = play(self.slots, ways, around, count_of(self.steps) - 1, lingers)
                self.steps = steps or self.steps

    def _offer_in_turn(self, cover: SlotCover) -> None:
        self._offer(partial(self._rules.in_turn, cover))

    def _offer_plan(self, plan: list[Interval]) -> None:
        """With each duration rounded up. Those of a colouring are whole slots already."""
        counts = rounded_up(np.array([s for _, s in plan]) / self.slots.open_s)
        if not self._has_relays and counts.sum() < count_of(self.steps):
            groups = self.slots.modes.rows([group for group, _ in plan])
            self._offer_in_turn(SlotCover(groups, counts.astype(np.int64)))

    def _offer_cover(self, cover: SlotCover) -> None:
        if not self._cover or cover.counts.sum() < self._cover.counts.sum():
            self._cover = cover
        if not self._has_relays:
            self._offer_in_turn(cover)
            return
        for eagerness in _EAGERNESS:
            prices = self._strategy.certificate.prices
            self._offer(partial(self._rules.when_ready, cover, prices, eagerness), self._ways)

    def _try_rules(self, count: int) -> None:
        """Where routes are free, on those of the LP too."""
        for rule in islice(self._by_priority, count):
            if self._is_done() or (count > _FIRST_RULES and self._rules.work > _WORK_FOR_RULES):
                return
            self._offer(rule)
            if routes := self._strategy.plan().routes:
                self._offer(rule, _whole(routes))

    def _round(self) -> None:
        """Look for a cover as short as the LP's plan allows."""
        groups, _, self._ways = self._plan()
        self._cover = None
        for seed in range(_DIVES):
            if self._needs_better_cover():
                cover, met = dive(self.slots, self._bits, groups, seed)
                self._remember(met)
                self._offer_cover(cover)
        self._shorten_cover(1)

    def _remember(self, groups: Rows) -> None:
        self._known = np.unique(np.concatenate([self._known, groups]), axis=0)

    @property
    def _bits(self) -> Floats:
        bits = sent_on_links(self._ways, self.slots.network.links)
        return self._padded(bits) if self.slots.dead else bits

    @property
    def _aim(self) -> int:
        """No cover is likely to be shorter."""
        return max(int(rounded_up(self._strategy.length_s / self.slots.open_s)), self.bounds()[0])

    def _needs_better_cover(self) -> bool:
        count = min(self._cover.counts.sum() if self._cover else math.inf, count_of(self.steps))
        return count > self._aim and not self._is_done()

    def _shorten_cover(self, effort: int) -> None:
        slots, bits, known = self.slots, self._bits, self._known
        while self._cover and self._needs_better_cover():
            if not (cover := one_shorter(slots, bits, self._cover, known, effort * _MOVES)):
                break
            self._offer_cover(cover)
        if self._cover and self._needs_better_cover() and effort > 1:
            most, nodes = int(self._cover.counts.sum()) - 1, _NODES * effort // _GROWTH
            if cover := best_cover(slots, bits, known, self._aim, most, nodes)[0]:
                self._offer_cover(cover)

    def _groups_for(self, count: int) -> Rows | None:
        """All that a frame of this many slots may need; None if they are too many."""
        slots, needs, prices = self.slots, self._needs, self._strategy.certificate.prices
        if count not in self._listed:
            groups = self._groups_worth(count)
            groups = None if groups is None or len(groups) > _MOST_LISTED else groups
            if groups is not None and not self._is_free:
                groups = narrowed(slots, needs.bits, groups, count)
                values = np.minimum(slots.bits(groups), needs.bits) @ prices
                self._remember(groups[np.argsort(-values, kind="stable")[:_MOST_KNOWN]])
            self._listed[count] = None if groups is None or len(groups) > MOST_COLUMNS else groups
        return self._listed[count]

    def _groups_worth(self, count: int, is_open: Bools | None = None) -> Rows | None:
        """Those that the certificate leaves room for.

        At its prices, the slots together fall short of a value of 1 each by no more than their
        count is above the bound. So no group that falls further short is in the frame.
        """
        slots, needs, (bound_s, prices) = self.slots, self._needs, self._strategy.certificate
        floor = 1 - (count * (1 + 4 * TOLERANCE) - bound_s / slots.open_s)
        caps_bps = (needs.bits.sum() if self._is_free else needs.bits) / slots.open_s
        return groups_worth(
            self.searcher, needs.links, prices, caps_bps, floor, slots.budget, is_open
        )

    def _groups_by_slot(self, ordering: Ordering, count: int, groups: Rows) -> list[Rows] | None:
        """If they are few enough for it. A slot with a reserved cell has its own."""
        if not ordering.can_try(count, len(groups)):
            return None
        by_slot, listed = [groups] * count, dict[bytes, Rows]()
        for slot, is_open in self.slots.open_modes.items():
            if slot < count and (key := is_open.tobytes()) not in listed:
                if (own := self._groups_worth(count, is_open)) is None:
                    return None
                listed[key] = own
            if slot < count:
                by_slot[slot] = listed[key]
        in_all = len(groups) + sum(map(len, listed.values()))
        return by_slot if ordering.can_try(count, in_all) else None

    def _settle(self, count: int, effort: int) -> bool:
        """Try to find a frame of this many slots, or to rule it out. Could more effort do so?"""
        ordering, nodes = self._ordering, effort * _NODES
        if self._is_free and not (ordering and ordering.can_try(count)):
            return False
        if (groups := self._groups_for(count)) is None:
            return False
        is_impossible, is_open = not len(groups), True
        if not (is_impossible or self._is_free):
            cover, is_impossible = best_cover(self.slots, self._bits, groups, count, count, nodes)
            if cover:
                self._offer_cover(cover)
                is_open = False
        is_due = not is_impossible and count_of(self.steps) > count
        if ordering and is_due and (by_slot := self._groups_by_slot(ordering, count, groups)):
            (steps, is_impossible), is_open = ordering.frame(by_slot, nodes), True
            self.steps = steps or self.steps
        if is_impossible:
            self._least = max(self._least, count + 1)
        return is_open


def _whole(routes: Sequence[Route] | None) -> list[Way]:
    """The LP's routes, with each flow's packets shared out among its own."""
    ways, so_far = [], defaultdict[int, float](float)
    for flow, links, bits in routes or ():
        before, so_far[flow] = so_far[flow], so_far[flow] + bits
        if packets := round(so_far[flow]) - round(before):
            ways.append(Way(flow, links, float(packets), (1,) * len(links)))
    return ways


def _bound_from_nodes(slots: Slots, demand: Demand, ways: Sequence[Way]) -> int:
    """A radio's links take turns, after its first bits have come and before its last arrive."""
    if demand.is_free:
        hops = demand.costs(np.ones(slots.network.links)) / [route.bits for route in demand.routes]
        return round(hops.max()) * (int(slots.dead) + 1)
    counts, nodes = slots.needed(demand.bits), slots.network.nodes
    before, after = np.full((2, len(counts)), np.inf)  # the fewest tries, of any bits on each link
    for _, links, _, tries in ways:
        np.minimum.at(before, list(links), np.cumsum(tries) - tries)
        np.minimum.at(after, list(links), sum(tries) - np.cumsum(tries))
    cliques = [[link] for link in demand.links.tolist()]
    cliques += nodes.links_by_radio().values() if nodes else ()
    spans = [before[x].min() + counts[x].sum() + after[x].min() for x in cliques if counts[x].any()]
    return int(max([*spans, *(sum(way.tries) for way in ways)], default=0))


def _bound_from_changes(slots: Slots, demand: Demand) -> tuple[int, int]:
    """Rivals each pay the dead time. Returns the slots that they need, and how many they are."""
    if demand.is_free or not (slots.dead and len(demand.links)):
        return 0, min(len(demand.links), 1)
    rivals = rival_links(demand, slots.budget)
    return int(slots.needed(demand.bits)[rivals].sum()), len(rivals)
