"""The points of time between which prices are linear."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from netsim.model.arrays import Floats, Ints
from netsim.oracle.delay.plays import Epoch, Play

_POINTS_PER_EPOCH, _FEWEST_POINTS = 3, 6  # of the busy time, at most


class Grid:
    """Each epoch has a point at either end, so that prices can jump between two epochs.

    A *cell* lies between two points. A point's stage has half of each of its cells, which is its
    weight in the trapezoid rule. `waited_s` is the time that counts, up to each point.
    """

    def __init__(self, epochs: Sequence[Epoch], inner_s: ArrayLike) -> None:
        self.epochs = epochs
        starts_s, ends_s, blocks, counts = map(np.array, zip(*epochs, strict=True))
        inner_s = np.setdiff1d(np.clip(inner_s, starts_s[0], ends_s[-1]), [*starts_s, ends_s[-1]])
        self.times_s = np.sort(np.concatenate([starts_s, ends_s, inner_s]))
        self.cells_s = np.diff(self.times_s)
        self.epoch_of = np.append(0, np.cumsum(self.cells_s == 0))
        self.last_points = np.flatnonzero(np.diff(self.epoch_of, append=-1))  # of each epoch
        self.blocks = blocks[self.epoch_of]
        self.spans_s = np.convolve(self.cells_s, [0.5, 0.5])
        self.waited_s = np.append(0.0, np.cumsum(self.cells_s * counts[self.epoch_of[1:]]))

    def __len__(self) -> int:
        return len(self.times_s)

    @classmethod
    def along(cls, plays: Sequence[Play]) -> "Grid":
        """With points where these change their group, since the best schedule's will be near."""
        corners_s = np.array([time_s for play in plays for time_s in play.corners_s[1:]])
        busy_s = np.cumsum([step.duration_s for play in plays for step in play.steps])
        most = max(_POINTS_PER_EPOCH * len(plays), _FEWEST_POINTS)
        _, apart = np.unique((busy_s * most // busy_s.max(initial=0)), return_index=True)
        drained_s = [play.corners_s[-1] for play in plays if play.steps and not play.bits[-1]]
        inner_s = np.append(corners_s[apart], drained_s)
        # A step that lasts to the end of its epoch may seem to stop just short, by rounding.
        ends_s = np.array([play.epoch.end_s for play in plays])
        to_go_s = ends_s[ends_s.searchsorted(inner_s)] - inner_s
        is_inside = to_go_s > 1e-9 * busy_s.max(initial=0) / most
        return cls([play.epoch for play in plays], inner_s[is_inside])

    @cached_property
    def ends_s(self) -> Floats:
        """When each stage ends."""
        return self.times_s + np.append(self.cells_s, 0.0) / 2

    def spread(self, times_s: Floats, queues: Ints, bits: Floats, count: int) -> Floats:
        """[point, queue]: these bits, each shared between two points as its price is."""
        before = self.times_s.searchsorted(times_s, "right") - 1
        later = (times_s - self.times_s[before]) / self.cells_s[before]
        added = np.zeros((len(self), count))
        np.add.at(added, (before, queues), bits * (1 - later))
        np.add.at(added, (before + 1, queues), bits * later)
        return added

    def refined(self, delivered_bits: Floats, busy_s: Floats) -> "Grid":
        """Cells are cut where the LP's midpoint rule is furthest from the true area."""
        errors = abs(np.diff(delivered_bits / self.spans_s)) * np.diff(self.waited_s) ** 2
        is_cut = errors > min(errors.max() / 4, errors.mean())
        # A cell that is mostly idle is cut near its start.
        reach_s = np.where(busy_s > 0, 2 * busy_s, np.inf)[:-1]
        cuts_s = self.times_s[:-1] + np.minimum(self.cells_s / 2, reach_s)
        return Grid(self.epochs, np.append(self.times_s, cuts_s[is_cut]))
