"""Which gains of a network lie on the same path, and so share whatever is drawn for it."""

from collections import Counter
from collections.abc import Callable

import numpy as np

from netsim.model.arrays import Floats, Ints
from netsim.model.paths.nodes import Nodes

# Random factors on gains, for the number of a part and its shape. Parts 0, 1 and 2 are a network's
# `gains`, `helper_gains` and `also_to_gains`. The last part has a factor for each pair of nodes.
Draw = Callable[[int, tuple[int, ...]], Floats]
BY_PAIR = 3


class Paths:
    """The paths between the nodes of a network's links.

    Nodes are numbered in the order of their names, so the order of the links moves no draw. A link
    that shares no node has *ends of its own*. A path between two such links carries only one gain,
    which is drawn by its place in the matrix, as it is in a network without nodes.
    """

    def __init__(self, nodes: Nodes) -> None:
        teams = [nodes.busy_in(link, link in nodes.helpers) for link in range(len(nodes.ends))]
        uses = Counter(node for team in teams for node in team)
        number = np.zeros(len(nodes.names), np.int64)
        number[sorted(uses, key=nodes.names.__getitem__)] = np.arange(len(uses))
        self.is_own = np.zeros(len(uses), dtype=bool)  # for each node
        for team in teams:
            self.is_own[number[[*team]]] = all(uses[node] == 1 for node in team)
        links, senders, receivers = len(teams), number[nodes.senders], number[nodes.receivers]
        self._senders, self._receivers = senders[:links], receivers[:links]
        self._ends_of_parts = [
            (self._senders, self._receivers),
            (senders[links:], receivers),
            (self._senders, receivers[links:]),
        ]

    def by_pair(self, draw: Draw) -> Floats:
        """A symmetric matrix of factors [node, node]. It is 1 between ends that are links' own."""
        nodes = len(self.is_own)
        factors, lower = np.empty((nodes, nodes)), np.tri(nodes, dtype=bool)
        factors[lower] = factors.T[lower] = draw(BY_PAIR, (nodes * (nodes + 1) // 2,))
        factors[np.outer(self.is_own, self.is_own)] = 1.0
        return factors

    def of_part(self, part: int, by_pair: Floats, draw: Draw) -> Floats:
        """The factors for one of the network's matrices."""
        senders, receivers = self._ends_of_parts[part]
        factors = by_pair[np.ix_(senders, receivers)]
        if self.is_own.any():
            is_own = np.outer(self.is_own[senders], self.is_own[receivers])
            np.copyto(factors, draw(part, factors.shape), where=is_own)
        return factors

    def between_senders(self, by_pair: Floats) -> Floats:
        return by_pair[np.ix_(self._senders, self._senders)]

    def draws_behind(self, entries: Ints) -> dict[int, Ints]:
        """For flat places in `gains`: the places of their draws in each part, once and in order."""
        rows, columns = np.divmod(entries, len(self._senders))
        senders, receivers = self._senders[rows], self._receivers[columns]
        is_own = self.is_own[senders] & self.is_own[receivers]
        high, low = np.maximum(senders, receivers), np.minimum(senders, receivers)
        pairs = (high * (high + 1) // 2 + low)[~is_own]  # as `by_pair` lays them out
        return {BY_PAIR: np.array([*dict.fromkeys(pairs.tolist())], np.int64), 0: entries[is_own]}
