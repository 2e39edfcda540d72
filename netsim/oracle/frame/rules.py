"""Rules that choose a frame's next group. They prove nothing."""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from netsim.model.arrays import Floats
from netsim.model.radio.modes import Rows
from netsim.oracle.frame.covering import SlotCover
from netsim.oracle.frame.playing import Backlog, Rule, Slots, rounded_up

# A long frame is planned in strides of several slots: what is left, divided by one of these.
_COARSE, _FINE = 300, 3000
_NOISE = 0.3


class Rules:
    def __init__(self, slots: Slots) -> None:
        self._slots = slots
        self.work = 0  # links that were tried

    def by_search(self, backlog: Backlog) -> tuple[Rows, int]:
        """The paper's greedy search, for as long as every member fills its slots. It is quick."""
        slots, links = self._slots, np.flatnonzero(backlog.held)
        needed = backlog.left / slots.best_bits
        group = slots.searcher.heuristic(links, needed / slots.best_bits, needed)
        bits = slots.bits(row := slots.modes.rows([group]))[0]
        return row[0], max(int((backlog.held[bits > 0] / bits[bits > 0]).min()), 1)

    def by_priority(self) -> Iterator[Callable[[], Rule]]:
        """Ever more rules. The first, the busiest link first, is the best there is on a tree."""
        rng, links = np.random.default_rng(0), self._slots.network.links
        yield from (partial(self._ranked, kind, np.ones(links), _COARSE) for kind in range(3))
        yield partial(self._ranked, 0, np.ones(links), _FINE)
        while True:
            kind, luck = int(rng.integers(3)), rng.lognormal(0, _NOISE, links)
            yield partial(self._ranked, kind, luck, _COARSE)

    def _ranked(self, kind: int, luck: Floats, strides: int) -> Rule:
        slots, conflicts = self._slots, self._slots.network.conflicts
        [nothing] = slots.modes.rows([()])

        def rule(backlog: Backlog) -> tuple[Rows, int]:
            needed = rank = backlog.left / slots.best_bits
            if kind == 1:
                rank = rounded_up(needed) + 2 * backlog.tries_to_go()
            elif kind == 2 and conflicts is not None:
                rank = needed + conflicts @ needed
            stride = int(needed.max() // strides) + 1
            return self._filled(nothing, rank * luck, backlog.held / stride), stride

        return rule

    def in_turn(self, cover: SlotCover) -> Rule:
        """Each group of the cover for all its slots, the longest first."""
        turns = iter(np.argsort(-cover.counts, kind="stable").tolist())

        def rule(backlog: Backlog) -> tuple[Rows, int]:
            if (turn := next(turns, None)) is None:
                return self.by_search(backlog)
            return cover.groups[turn], int(cover.counts[turn])

        return rule

    def when_ready(self, cover: SlotCover, prices: Floats, eagerness: float) -> Rule:
        """For flows: the group of the cover whose members are most ready to use its next slots.

        `eagerness` is how much it also counts that a group is behind the others.
        """
        slots, left, bits = self._slots, cover.counts.astype(float), self._slots.bits(cover.groups)
        rank = prices * slots.network.best_rates_alone + 0.05
        worth, otherwise = rank / slots.best_bits, self._ranked(1, rank, _COARSE)

        def rule(backlog: Backlog) -> tuple[Rows, int]:
            stride = int(left.sum() // (_COARSE + 20 * len(left))) + 1
            now, ever = (np.minimum(bits, x / stride) @ worth for x in (backlog.held, backlog.left))
            ready = now / np.maximum(ever, 1e-300) * (left > 0)
            if not ready.any():
                return otherwise(backlog)
            best = ((ready + eagerness * left / cover.counts) * (ready > 0)).argmax()
            stride = min(stride, int(left[best]))
            row = slots.only(cover.groups[best], backlog.held > 0)
            left[best] -= stride
            return self._filled(row, rank, backlog.held / stride, spares_members=True), stride

        return rule

    def around_reserved(self, rule: Rule) -> Rule:
        """Where a cell is reserved, the members of the rule's group choose first from the rest."""
        slots, put_off = self._slots, list[tuple[Rows, int]]()
        reserved, [nothing] = sorted(slots.open_modes), slots.modes.rows([()])

        def around(backlog: Backlog) -> tuple[Rows, int]:
            row, count = wanted = put_off.pop() if put_off else rule(backlog)
            if (next_one := bisect_left(reserved, backlog.slot)) == len(reserved):
                return wanted
            now = min(count, max(reserved[next_one] - backlog.slot, 1))
            if now < count:
                put_off.append((row, count - now))
            if (is_open := slots.open_modes.get(backlog.slot)) is not None:
                rank = backlog.left / slots.best_bits + backlog.tries_to_go()
                rank[slots.modes.links[row > 0]] += rank.sum()
                row = self._filled(nothing, rank, backlog.held, is_open=is_open)
            return row, now

        return around

    def _filled(
        self,
        row: Rows,
        rank: Floats,
        caps: Floats,
        spares_members: bool = False,
        is_open: Any = True,
    ) -> Rows:
        """Add links by rank, each in its best mode, if that raises Σ rank × the bits sent / best.

        No link has more bits for a slot than its cap.
        """
        slots = self._slots
        conflicts, firsts = slots.modes.conflicts, slots.modes.firsts
        is_open = is_open & ~conflicts[row > 0].any(axis=0) & (row == 0)
        weights, sent = rank / slots.best_bits, np.minimum(slots.bits(row[None])[0], caps)
        links = np.flatnonzero(caps)
        for link in links[np.argsort(-rank[links], kind="stable")].tolist():
            options = firsts[link] + is_open[firsts[link] : firsts[link + 1]].nonzero()[0]
            if not len(options):
                continue
            self.work += 1
            trials = row[None].repeat(len(options), axis=0)
            trials[np.arange(len(options)), options] = 1
            tried = np.minimum(slots.bits(trials), caps)
            is_fit = (tried >= sent if spares_members else (tried > 0) >= (sent > 0)).all(axis=1)
            gains = (tried - sent) @ weights * is_fit
            if gains[best := gains.argmax()] > 0:
                row, sent = trials[best], tried[best]
                is_open &= ~conflicts[options[best]]
        return row
