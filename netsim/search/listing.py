"""Lists every group that is worth a floor or more, which a proof for whole slots needs.

Exact search will not do for that, as it leaves out members that add no value, and knows no caps.
"""

from typing import Any, NamedTuple

import numpy as np

from netsim.model.arrays import Bools, Floats, Ints
from netsim.model.radio.modes import Rows
from netsim.search.base import Searcher
from netsim.search.budget import Budget
from netsim.search.kernels.curves import FIRST_STEP, UNIT
from netsim.search.kernels.mode_ids import CHANNEL
from netsim.search.modes import mode_ids_of, radios_of
from netsim.search.power.kernels.radios import least_power_rows, new_powered_group

# A cell is one item of one group. All of them take some ten seconds.
_CELLS_PER_BATCH, _MOST_CELLS, _MOST_GROUPS = 1_000_000, 600_000_000, 1_000_000
_CELL_COST_IN_PYTHON = 50


class _Items:
    """The modes of these links, in their order. With a range, a mode has an item for each step."""

    def __init__(self, searcher: Searcher, links: Ints, is_open: Bools | None) -> None:
        self._searcher, modes = searcher, searcher.network.modes
        self.modes = np.concatenate([np.arange(*modes.firsts[x : x + 2]) for x in links])
        if is_open is not None:
            self.modes = self.modes[is_open[self.modes]]
        mode_ids, self._radios = mode_ids_of(searcher.network), None
        if searcher.is_compiled and modes.choices.is_range:
            self._radios = radios_of(searcher.network, mode_ids)
            steps = np.unique(self._radios.curve[FIRST_STEP + 1 :: 2])
            self.modes, self._aims = self.modes.repeat(len(steps)), np.tile(steps, len(self.modes))
        self.links, channels = modes.links[self.modes], mode_ids[CHANNEL, self.modes]
        self.channels = np.union1d([0], channels).searchsorted(channels)  # with no gaps
        is_first = np.diff(self.links, prepend=-1) != 0
        self.firsts, self.places = np.flatnonzero(is_first), is_first.cumsum() - 1
        is_later = np.less.outer(self.places, self.places)
        self.may_follow = is_later & ~modes.conflicts[np.ix_(self.modes, self.modes)]

    def groups(self, masks: Bools) -> tuple[Rows, Floats]:
        """Their rows, and what each link gets for sure, also if its power has to rise later."""
        network, (which, items) = self._searcher.network, masks.nonzero()
        rows = np.zeros((len(masks), len(network.modes.links)), float if self._radios else bool)
        if not self._radios:
            rows[which, self.modes[items]] = True
            return rows, self._searcher.rates(rows)
        rows[which, self.modes[items]] = self._aims[items]
        rows = least_power_rows(self._radios, new_powered_group(self._radios, network.links), rows)
        rates = np.zeros((len(masks), network.links))
        rates[which, self.links[items]] = self._aims[items] * self._radios.curve[UNIT]
        return rows, rates * network.delivery * rows.any(axis=1, keepdims=True)


class _Batch(NamedTuple):
    """Groups of one size, the items that may still join each, and the channels that it has."""

    members: Bools
    candidates: Bools
    opened: Ints


def groups_worth(
    searcher: Searcher,
    links: Ints,
    prices: Floats,
    caps_bps: Floats,
    floor: float,
    budget: Budget,
    is_open: Bools | None = None,
) -> Rows | None:
    """Those with Σ price × min(rate, cap) >= `floor`; None if they are too many, or a continuum.

    A group is left out if another gives the same capped rates, or those and one more. With
    `is_open`, only those modes count, which must leave out whole channels.
    """
    if searcher.tolerance or (searcher.network.choices.is_range and searcher.network.wires):
        return None
    worth = (prices * np.minimum(searcher.network.best_rates_alone, caps_bps))[links]
    items = _Items(searcher, links[np.argsort(-worth, kind="stable")], is_open)
    if not len(items.links):
        return searcher.network.modes.rows([])
    nothing = np.zeros((1, len(items.links)), dtype=bool)
    stack, found, cells = [_Batch(nothing, ~nothing, np.zeros(1, np.int64))], _Finds(), 0
    while stack:
        budget.check()
        batch = stack.pop()
        size = batch.candidates.sum() * len(items.links)
        if size > _CELLS_PER_BATCH and len(batch.opened) > 1:
            stack += (_Batch._make(each[half::2] for each in batch) for half in (0, 1))
            continue
        cells += size * (1 if searcher.is_compiled else _CELL_COST_IN_PYTHON)
        if cells > _MOST_CELLS or found.count > _MOST_GROUPS:
            return None
        in_turn = items.channels <= batch.opened[:, None] + 1
        parents, added = (batch.candidates & in_turn).nonzero()
        members, each = batch.members[parents], np.arange(len(parents))
        members[each, added] = True
        rates = np.minimum(items.groups(members)[1], caps_bps)
        serves_all = np.count_nonzero(rates, axis=1) == members.sum(axis=1)
        values, gains = np.where(serves_all, rates @ prices, -np.inf), np.zeros(in_turn.shape)
        found.add(members[values >= floor], rates[values >= floor])
        # No later link gets more than it would as the only addition, in its best item.
        gains[parents, added] = (rates * prices)[each, items.links[added]] * serves_all
        gains = np.maximum.reduceat(gains, items.firsts, axis=1)
        later = gains.sum(axis=1, keepdims=True) - gains.cumsum(axis=1)
        left = batch.candidates.copy()
        left[parents, added] = serves_all
        candidates = left[parents] & items.may_follow[added]
        goes_on = (values + later[parents, items.places[added]] >= floor) & candidates.any(axis=1)
        opened = np.maximum(batch.opened[parents], items.channels[added])
        if goes_on.any():
            stack.append(_Batch(members[goes_on], candidates[goes_on], opened[goes_on]))
    return items.groups(found.needed(len(items.links)))[0]


class _Finds:
    """Groups are compared by a sum over their members, so that one can be taken out of it again."""

    def __init__(self) -> None:
        self.count = 0
        self._parts: list[tuple[Any, Any, Any]] = []

    def add(self, members: Bools, rates: Floats) -> None:
        which, links = rates.nonzero()
        marks = rates[which, links].view(np.uint64) ^ _scrambled(links.astype(np.uint64) + 1)
        marks, sums = _scrambled(marks), np.zeros(len(rates), np.uint64)
        np.add.at(sums, which, marks)
        self._parts.append((np.packbits(members, axis=1), sums, np.unique(sums[which] - marks)))
        self.count += len(members)

    def needed(self, items: int) -> Bools:
        packed, sums, one_fewer = map(np.concatenate, zip(*self._parts, strict=True))
        firsts = np.sort(np.unique(sums, return_index=True)[1])
        kept = firsts[~np.isin(sums[firsts], one_fewer)]
        return np.unpackbits(packed[kept], axis=1, count=items).astype(bool)


def _scrambled(words: Any) -> Any:
    for _ in range(3):
        words = (words ^ (words >> 32)) * np.uint64(0x9E3779B97F4A7C15)
    return words
