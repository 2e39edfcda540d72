"""Search under the built-in curves where powers have a range, or links several receivers."""

from functools import partial

import numpy as np

from netsim.model.arrays import Floats, Ints
from netsim.model.radio.modes import Rows
from netsim.search.base import Pricing, RowSearcher
from netsim.search.budget import NEVER_STOP, Budget, run_in_threads
from netsim.search.kernels.curves import BPSK, KIND, SHANNON, UNIT
from netsim.search.kernels.mode_ids import LINK
from netsim.search.kernels.ranking import ROUNDING
from netsim.search.power.kernels.boxes import (
    BOXES,
    HIGH,
    NODES,
    SCRATCH_ROWS,
    VALUE,
    BoxSearch,
    polish_best,
    search_boxes,
)
from netsim.search.power.kernels.radios import (
    PoweredGroup,
    Radios,
    new_powered_group,
    rates_of_rows,
)

DEFAULT_GAP, _LEAST_GAP = 0.01, 3e-7
_OWN_SHARE = 0.85  # of the gap. The rest is for groups that help too little to be taken.
# A box takes about as long as this many nodes of the doll search, in which work is counted.
_NODE_COST = 40
_INLINE_BOXES, _FIRST_ROOM = 2_000, 64
# Local search is the exact one, cut short, on a group's links and a few others.
_NEWCOMERS, _MOVES_PER_TRY, _BOXES_PER_TRY = 4, 16, 60


class BoxSearcher(RowSearcher):
    """Its links are the modes of `radios`. With continuous rates it stops within `gap`."""

    move_cost = 10.0

    def __init__(self, radios: Radios, gap: float) -> None:
        self.radios, self._links = radios, int(radios.mode_ids[LINK, -1]) + 1
        self.charges = radios.charges if radios.charges.any() else None
        if radios.least_power < 1 and radios.curve[KIND] in (SHANNON, BPSK):
            self.tolerance = max(gap or DEFAULT_GAP, _LEAST_GAP)
        self._kind = float if radios.least_power < 1 else bool
        self._paused: tuple[bytes, BoxSearch] | None = None

    def _new_group(self) -> PoweredGroup:
        """A new one for each call, since local search runs in several threads."""
        return new_powered_group(self.radios, self._links)

    def _new_search(
        self, modes: Ints, weights: Floats, floor: float, breaks_ties: bool = False
    ) -> BoxSearch:
        boxes = np.zeros((_FIRST_ROOM, 2, len(weights)))
        boxes[0, HIGH, modes[weights[modes] > 0]] = np.inf
        scratch = np.zeros((SCRATCH_ROWS, self._links + len(self.radios.noise)))
        worth, tally = weights * self.radios.curve[UNIT], np.array([1.0, 0.0, floor])
        aims = self.tolerance * _OWN_SHARE, breaks_ties and not self.tolerance
        return BoxSearch(worth, *aims, boxes, tally, np.zeros(len(weights)), scratch)

    def _advance(self, search: BoxSearch, boxes: float, budget: Budget) -> BoxSearch:
        """Until this many are examined in all. A search that needs more room is replaced."""
        group = self._new_group()
        inline = min(boxes, _INLINE_BOXES * 40 / (40 + len(search.best)))
        while search.tally[BOXES] and search.tally[NODES] < boxes:
            if search.tally[BOXES] == len(search.boxes):
                search = search._replace(boxes=np.concatenate([search.boxes, search.boxes]))
            if search.tally[NODES] < inline:
                search_boxes(self.radios, group, search, float(inline), NEVER_STOP)
            else:
                task = partial(search_boxes, self.radios, group, search, float(boxes))
                run_in_threads([task], budget)
        if self.tolerance and search.best.any():
            polish_best(self.radios, group, search)
        return search

    def best_row(self, links: Ints, weights: Floats) -> Rows:
        best = self._advance(self._new_search(links, weights, 0.0, True), np.inf, Budget()).best
        if not best.any():
            best[links[0]] = 1
        return best.astype(self._kind)

    def rates(self, groups: Rows) -> Floats:
        return rates_of_rows(self.radios, self._new_group(), np.ascontiguousarray(groups, float))

    def improve(
        self, links: Ints, weights: Floats, starts: Rows, moves: int, seed: int, budget: Budget
    ) -> Rows:
        rng, owners, found = np.random.default_rng(seed), self.radios.mode_ids[LINK], starts.copy()
        worthwhile = np.unique(owners[links[weights[links] > 0]])
        for row, value in zip(found, self.values(starts, weights), strict=True):
            for _ in range(moves // _MOVES_PER_TRY):
                is_near = np.zeros(self._links, dtype=bool)
                is_near[owners[row > 0]] = True
                is_near[rng.permutation(worthwhile[~is_near[worthwhile]])[:_NEWCOMERS]] = True
                search = self._new_search(links[is_near[owners[links]]], weights, value)
                search.best[:] = row
                search = self._advance(search._replace(tolerance=0.0), _BOXES_PER_TRY, budget)
                row[:], value = search.best, search.tally[VALUE]
        return found

    def price(
        self, links: Ints, weights: Floats, floor: float, nodes: int, budget: Budget
    ) -> Pricing:
        key = links.tobytes() + weights.tobytes() + np.float64(floor).tobytes()
        if self._paused and self._paused[0] == key:
            search = self._paused[1]
        else:
            search = self._new_search(links, weights, floor)
        before = search.tally[NODES]
        search = self._advance(search, before + nodes / _NODE_COST, budget)
        self._paused, ceiling = (key, search), None
        if not search.tally[BOXES]:
            ceiling = search.tally[VALUE] * (1 + search.tolerance + 2 * ROUNDING)
        groups = search.best[None].astype(self._kind)
        spent = int(search.tally[NODES] - before) * _NODE_COST
        return Pricing(groups if search.best.any() else groups[:0], ceiling, spent)
