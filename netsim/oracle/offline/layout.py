"""The rows of an LP over stages, and those of its columns that are no groups.

Rows count seconds. Each stage has one for its time. A queue has one for each run of stages in which
it gets no bits: what leaves it, and what it keeps for later, must cover what it has got. Without
relays a link's service counts right there. With relays, each link has a row in each stage too, and
columns move bits along the hops.
"""

from collections.abc import Sequence

import numpy as np

from netsim.model.arrays import Bools, Floats, Ints
from netsim.oracle.columns.highs import Columns, LinearProgram
from netsim.oracle.columns.restricted import RestrictedMaster
from netsim.oracle.offline.queues import QueueGraph


class Layout:
    """`added` has the bits that come to each queue as each stage begins.

    `is_open` says which hops may be taken in each. `queue_rows` and `link_rows` are by stage.
    """

    def __init__(self, queues: QueueGraph, spans_s: Floats, added: Floats, is_open: Bools) -> None:
        self.is_open = is_open
        self._queues, self.spans_s, self.added, stages = queues, spans_s, added, len(spans_s)
        is_new = (added > 0) | np.isin(np.arange(queues.count), queues.hop_to)
        is_new[0] = True
        # Rows go queue by queue, after the stages' own.
        self.queue_rows = rows = stages - 1 + is_new.T.cumsum().reshape(is_new.T.shape).T
        floors = [-spans_s, (added * queues.seconds_per_bit).T[is_new.T]]
        self.link_rows, self._link_scales = rows, queues.seconds_per_bit
        if queues.has_relays:
            count = stages * len(queues.links)
            self.link_rows = (rows.max() + 1 + np.arange(count)).reshape(stages, -1)
            self._link_scales = queues.airtimes[queues.links]
            floors.append(np.zeros(count))
        self.floors_s = np.concatenate(floors)

    def vanishing(self, cost: float | Floats) -> Columns:
        """For each queue, what is still in it at the end."""
        return Columns(cost, self.queue_rows[-1][:, None], 1.0)

    def waiting(self) -> Columns:
        """Bits that stay in a queue from one of its rows to the next."""
        before, after = self.queue_rows[:-1], self.queue_rows[1:]
        changes = before != after
        return Columns(0.0, np.column_stack([before[changes], after[changes]]), [1.0, -1.0])

    def moves(self) -> Columns:
        """Stage by stage, each hop; none without relays."""
        queues = self._queues
        if not queues.has_relays:
            return Columns(0.0, np.zeros((0, 1), np.int64), 0.0)
        rows = np.pad(self.queue_rows, [(0, 0), (0, 1)], constant_values=-1)
        carrying = self.link_rows[:, queues.links.searchsorted(queues.hop_links)]
        ends = np.stack([rows[:, queues.hop_from], rows[:, queues.hop_to], carrying], axis=2)
        entries = self.is_open[..., None] * np.array([1.0, -1.0, -1.0])
        airtimes = queues.airtimes[queues.hop_links]
        entries[..., 2] *= airtimes / queues.seconds_per_bit[queues.hop_from]
        return Columns(0.0, ends.reshape(-1, 3), entries.reshape(-1, 3))

    def bits_moved(self, moves_s: Floats) -> Floats:
        """[stage, hop], from the values of the `moves`."""
        moves_s, queues = moves_s.reshape(len(self.spans_s), -1), self._queues
        if not moves_s.size:
            return moves_s
        return moves_s * self.is_open / queues.seconds_per_bit[queues.hop_from]

    def serving(self, stages: Ints, rates_bps: Floats) -> Columns:
        """A second of each of these stages, at these rates of the links."""
        served = rates_bps[:, self._queues.links] * self._link_scales
        rows = np.column_stack([stages, self.link_rows[stages]])
        return Columns(0.0, rows, np.column_stack([-np.ones(len(stages)), served]))


class StageMaster(RestrictedMaster):
    """A master over a `layout`. Its first columns are never dropped, and end with the `moves`."""

    layout: Layout

    def __init__(self, program: LinearProgram, lasting: Sequence[Columns]) -> None:
        *_, self._first_move, count = np.cumsum([len(each.rows) for each in lasting]).tolist()
        super().__init__(program, count)
        self._new_among(range(count))
        for columns in lasting:
            program.add_sparse(columns)
        self.used = np.zeros((1, 0))  # its rows are not searched from

    def _bits_moved(self, seconds: Floats) -> Floats:
        """[stage, hop], from the values of all columns."""
        return self.layout.bits_moved(seconds[self._first_move : self._lasting])
