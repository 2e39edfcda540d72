"""The moments at which next hops change."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from netsim.model.arrays import Floats, Ints
from netsim.model.channel.changes import AT_ONCE


class Reroutes(NamedTuple):
    """From `time_s[k]` on, which never falls, `links[k]` is the next hop of `queues[k]`.

    A queue is a flat place in a table by node and flow. Only changes are kept, since a table for
    each step could take gigabytes.
    """

    time_s: Floats = np.empty(0)
    queues: Ints = np.empty(0, np.int64)
    links: Ints = np.empty(0, np.int64)

    def count_by(self, time_s: float) -> int:
        """How many have happened by then."""
        return int(self.time_s.searchsorted(time_s * AT_ONCE, "right"))

    def next_hops_at(self, table: NDArray[Any], queues: ArrayLike, times_s: ArrayLike) -> Ints:
        """For these queues at these times, which are broadcast, if `table` has those before any."""
        queues, times_s = np.broadcast_arrays(queues, times_s)
        if not len(self.time_s):
            return table.ravel()[queues]
        # Complex numbers sort by their real part first.
        order = np.argsort(keys := self.queues + 1j * self.time_s, kind="stable")
        latest = keys[order].searchsorted(queues + 1j * (times_s * AT_ONCE), "right") - 1
        has_one = (latest >= 0) & (self.queues[order[latest]] == queues)
        return np.where(has_one, self.links[order[latest]], table.ravel()[queues])
