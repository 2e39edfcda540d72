"""A master for thousands of links, which takes milliseconds where the LP would take seconds.

It gives each group a time in proportion to exp(sharpness × its value), and scales each price
until those times meet the link's demand. That is the LP with an entropy term, solved by iterative
scaling. Its prices move little from round to round, so the groups found for them stay useful.
"""

import math
from collections.abc import Sequence

import numpy as np

from netsim.model.arrays import Floats
from netsim.model.groups import Group
from netsim.model.radio.modes import Rows
from netsim.oracle.columns.demand import Demand
from netsim.oracle.columns.restricted import MasterProblem
from netsim.search.budget import Budget

# The more groups it has found, the nearer it may come to the LP: by this times their square root.
_SHARPENING, _LEAST_SHARPNESS, _MOST_SHARPNESS = 6.0, 10.0, 600.0
# A barrier keeps every price positive. In all it adds this, over the sharpness, to the bound.
_BARRIER = 10.0
_STEPS, _MOMENTUM = 40, 0.9
# A group counts if its time would be at least e to the minus this of the best group's.
_RANGE = 10.0
_COLUMNS_PER_LINK, _BEST_PER_LINK = 5, 3
# A round has fewer starts where groups are large, since search goes through their pairs of members.
_STARTS_PER_LINK, _FEWEST_STARTS, _MOST_PAIRS = 0.3, 6, 100_000
_MOST_FIRST_MEMBERS = 20_000
_ENTRIES_PER_NODE = 40


class SmoothedMaster(MasterProblem):
    """`used` is a sample of its groups, drawn by their times. The best is worth 1 at `prices`."""

    moves = 16  # of local search from each, in a round

    def __init__(self, demand: Demand) -> None:
        from scipy import sparse  # slow to import

        super().__init__()
        network, self.links = demand.network, demand.links
        self._modes = modes = network.modes
        self._bits, self._rng = demand.bits[self.links], np.random.default_rng(0)
        self._groups = modes.rows([(demand.network.fastest(link),) for link in self.links.tolist()])
        self._new_among(list(map(bytes, self._groups)))
        # What a group sends of each demand in a second; and what each whole demand costs.
        self._shares = sparse.diags_array(1 / demand.times_alone_s, format="csr")
        self._costs_s = demand.times_alone_s
        self._values = np.ones(len(self.links))
        self._found, self._work = 0, 0.0
        self.used, self.prices = self._groups, np.zeros(network.links)

    @property
    def work(self) -> float:
        return self._work

    def sample_of(self, groups: Sequence[Group]) -> Rows:
        """Few enough to start from. The large groups of a greedy plan are much alike."""
        return self._modes.rows(groups[:: math.ceil(sum(map(len, groups)) / _MOST_FIRST_MEMBERS)])

    def add(self, groups: Rows, rates: Floats) -> int:
        from scipy import sparse

        new = self._new_among(list(map(bytes, groups)))
        shares = sparse.csr_array(rates[new][:, self.links] / self._bits)
        self._shares = sparse.vstack([self._shares, shares], format="csr")
        self._groups = np.concatenate([self._groups, groups[new]])
        self._found += len(new)
        return len(new)

    def solve(self, budget: Budget) -> None:
        shares, count = self._shares, len(self.links)
        sharpness = _SHARPENING * math.sqrt(self._found)
        sharpness = min(max(sharpness, _LEAST_SHARPNESS), _MOST_SHARPNESS)
        barrier, by_link = _BARRIER / sharpness, shares.T
        logs = last = np.log(self._costs_s)
        for step in range(_STEPS):
            budget.check()
            costs_s = np.exp(logs)
            values = shares @ costs_s
            times = np.exp(sharpness * (values / values.max() - 1))
            times /= times.sum()
            wanted = (1 / costs_s.sum() + barrier / count / costs_s) * (times @ values)
            change = np.log(wanted / (1 + barrier) / (by_link @ times + 1e-300)) / (sharpness + 1)
            drift, last = logs + change - last, logs + change
            logs = last + drift * (change * drift > 0) * min(step / (step + 3), _MOMENTUM)
        self._work += _STEPS * 2 * shares.nnz / _ENTRIES_PER_NODE
        self._costs_s, self._values = costs_s / values.max(), values / values.max()
        prices = np.zeros(len(self.prices))
        prices[self.links] = self._costs_s / self._bits
        self.prices, self.par = prices, 1 - _RANGE / sharpness
        self._draw_starts(times)

    def _draw_starts(self, times: Floats) -> None:
        drawn = self._rng.choice(len(times), int(_STARTS_PER_LINK * len(self.links)) + 1, p=times)
        pairs = np.square(np.diff(self._shares.indptr)[drawn], dtype=float).cumsum()
        self.used = self._groups[drawn[: max((pairs < _MOST_PAIRS).sum(), _FEWEST_STARTS)]]

    def best_groups(self) -> Rows:
        """Without the single links, which every master has."""
        count = len(self.links)
        best = np.argsort(-self._values[count:], kind="stable")[: _BEST_PER_LINK * count]
        return self._groups[count + np.sort(best)]

    def drop_stale_columns(self) -> None:
        count = len(self.links)
        if len(self._values) > _COLUMNS_PER_LINK * count:
            kept = self._values >= np.sort(self._values)[-(_COLUMNS_PER_LINK - 1) * count]
            kept[:count] = True
            self._keep(kept)
            self._groups, self._values = self._groups[kept], self._values[kept]
            self._shares = self._shares[kept]
