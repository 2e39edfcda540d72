"""How many slots each group gets, whatever their order."""

from typing import NamedTuple

import numpy as np

from netsim.model.arrays import Floats, Ints
from netsim.model.radio.modes import Rows
from netsim.oracle.columns.demand import Demand
from netsim.oracle.columns.generator import ColumnGenerator
from netsim.oracle.columns.highs import central_prices, solve_integer
from netsim.oracle.columns.master import Master
from netsim.oracle.frame.playing import TOLERANCE, Slots, rounded_up

_MOVES = 16
MOST_COLUMNS = 10_000  # on more, the solver cannot be stopped in good time


class SlotCover(NamedTuple):
    groups: Rows
    counts: Ints


def needed_bits(slots: Slots, bits: Floats) -> Floats:
    """Where each link has one rate, what it has to send rounds up to whole slots."""
    network = slots.network
    if not network.has_one_rate:
        return bits
    return rounded_up(bits / slots.best_bits) * network.best_rates_alone * slots.open_s


def dive(slots: Slots, bits: Floats, start: Rows, seed: int) -> tuple[SlotCover, Rows]:
    """Keep the LP's whole slots, or else one slot of a long group, and solve again for the rest.

    With a `seed` of 0 that is the longest. It also returns all groups that it met.
    """
    rng, met, kept = np.random.default_rng(seed), [start], []
    left, budget = needed_bits(slots, bits), slots.budget
    while left.any():
        demand = Demand(slots.network, left)
        columns = ColumnGenerator(slots.searcher, Master(demand, demand.links, budget), budget)
        known = slots.only(np.concatenate([start, *met[-3:]]), left > 0)
        columns.offer(known[known.any(axis=1)])
        columns.converge(_MOVES)
        groups, shares = columns.master.used, columns.master.durations_s / slots.open_s
        counts = np.floor(shares + 1e-6).astype(np.int64)
        if not counts.any():
            useful = np.minimum(slots.bits(groups), left) @ columns.master.prices
            counts[(shares * useful * rng.uniform(0.4 if seed else 1, 1, len(shares))).argmax()] = 1
        met.append(groups)
        kept.append(SlotCover(groups[counts > 0], counts[counts > 0]))
        left = left - counts @ slots.bits(groups)
        left = needed_bits(slots, left * (left > bits * TOLERANCE))
    return SlotCover(*map(np.concatenate, zip(*kept, strict=True))), np.concatenate(met)


def one_shorter(
    slots: Slots, bits: Floats, cover: SlotCover, known: Rows, moves: int
) -> SlotCover | None:
    """By local search: take the least missed slot out, and put in the best for what is missing.

    A link weighs more for every move in which it is short, which leads out of dead ends.
    """
    rng, needed = np.random.default_rng(moves), needed_bits(slots, bits)
    units = np.where(needed > 0, np.minimum(slots.best_bits, needed), np.inf)
    (groups, counts), weights = cover, np.ones(len(bits))
    sent, offered = slots.bits(groups) / units, slots.bits(known) / units
    missing, counts = needed / units * (1 - TOLERANCE) - counts @ sent, counts.copy()
    for move in range(moves):
        slots.budget.check()
        losses = np.clip(missing + sent, 0, sent) @ weights * rng.uniform(1, 1.2, len(sent))
        if move and len(sent) > 1:
            losses[-1] = np.inf  # it has only just come in
        counts[gone := losses.argmin()] -= 1
        missing, start = missing + sent[gone], groups[gone][None]
        groups, sent, counts = groups[counts > 0], sent[counts > 0], counts[counts > 0]
        if move and len(short := np.flatnonzero(missing > 0)):
            wanted = np.minimum(missing[short], 1)
            worth = np.zeros(len(bits))
            worth[short] = weights[short] * wanted / units[short]
            near = slots.searcher.improve(
                short, worth, slots.only(start, missing > 0), _MOVES, move, slots.budget
            )
            slots.searcher.fill(near, np.flatnonzero((needed > 0) & (missing <= 0)), move)
            gains = np.minimum(offered[:, short], wanted) @ weights[short]
            gains[rng.random(len(gains)) < 0.2] = 0  # or it would put the same one back for ever
            tried = np.concatenate([near, known[gains.argmax()][None]])
            gives = slots.bits(tried) / units
            best = (np.minimum(gives[:, short], wanted) @ weights[short]).argmax()
            groups, sent = np.vstack([groups, tried[best]]), np.vstack([sent, gives[best]])
            missing, counts = missing - gives[best], np.append(counts, 1)
        if not (missing > 0).any():
            return SlotCover(groups, counts)
        weights = weights * 0.999 + 0.1 * (missing > 0)
    return None


def _rows(slots: Slots, bits: Floats, groups: Rows) -> tuple[Floats, Floats]:
    """What a slot of each group adds to each row, and what the rows need."""
    links, needed = np.flatnonzero(bits), needed_bits(slots, bits)
    units = np.minimum(slots.best_bits, needed)[links]
    sent = np.minimum(slots.bits(groups)[:, links] / units, 1).T
    floors = needed[links] / units
    # However well a link's slots add up, it is in a whole number of them.
    has_rates = ((sent > 0) & (sent < 1)).any(axis=1)
    floors = np.append(floors * (1 - TOLERANCE), rounded_up(floors[has_rates]))
    return np.vstack([sent, sent[has_rates] > 0]), floors


def narrowed(slots: Slots, bits: Floats, groups: Rows, count: int) -> Rows:
    """Those of the groups that the LP over them leaves room for in a cover of `count` slots."""
    while len(groups):
        matrix, floors = _rows(slots, bits, groups)
        prices = central_prices(matrix, floors, slots.budget)
        is_kept = 1 - prices @ matrix <= count * (1 + TOLERANCE) - prices @ floors
        groups = groups[is_kept & matrix.any(axis=1).all()]
        if is_kept.mean() > 0.9:
            break
    return groups


def best_cover(
    slots: Slots, bits: Floats, groups: Rows, least: int, most: int, nodes: int
) -> tuple[SlotCover | None, bool]:
    """One of these groups alone, of `least` to `most` slots; and whether there is surely none."""
    if not 0 < len(groups) <= MOST_COLUMNS:
        return None, not len(groups)
    (matrix, floors), ones = _rows(slots, bits, groups), np.ones(len(groups))
    limits = np.append(floors, least), np.append(floors + np.inf, most)
    matrix = np.vstack([matrix, ones])
    found = solve_integer(ones, matrix, limits, ones > 0, slots.budget, mip_max_nodes=nodes)
    if found.values is None:
        return None, found.is_impossible
    counts = found.values.round().astype(np.int64)
    return SlotCover(groups[counts > 0], counts[counts > 0]), False
