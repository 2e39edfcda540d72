"""The rates of one large group after another, where each differs little from the last."""

from functools import cached_property

import numpy as np

from netsim.model.arrays import Bools, Floats
from netsim.model.network.network import Members, Network

# A plain sum has members² terms, and an update about this many for each link of the network.
_TERMS_PER_LINK = 32
_FEWEST_MEMBERS = 128
_LEAF = 8  # senders. The tree then takes a quarter of the memory of the gains.


class GroupRates:
    """Call it as `network.member_rates`. A link that joins or leaves costs links × log(links).

    It keeps a tree in which row r is the sum of rows 2r and 2r + 1, and a leaf is what every link
    hears of a few senders. Taking a link's power off a total would lose the digits of weaker ones,
    so the sums above a leaf that has changed are made again. An answer therefore depends only on
    the group, and not on those before it. It is not for several threads.
    """

    def __init__(self, network: Network) -> None:
        self._network, self._leaves = network, -(-network.links // _LEAF)
        fewest = max(_FEWEST_MEMBERS, (_TERMS_PER_LINK * network.links) ** 0.5)
        self._fewest_members = fewest if network.is_one_matrix else np.inf
        self._sending = np.zeros(network.links, dtype=bool)  # never two that conflict
        self._stale: set[int] = set()  # leaves. It is kept, since Ctrl-C may cut an update short

    def __call__(self, group: Members) -> Floats:
        if len(group) < self._fewest_members:
            return self._network.member_rates(group)
        network = self._network.with_gains()
        members = np.array([member.link for member in network.modes.transmissions(group)])
        sending = np.zeros(network.links, dtype=bool)
        sending[members] = True
        conflicts = network.conflicts
        if conflicts is not None and (conflicts[sending & ~self._sending] & sending).any():
            return np.zeros(len(group))
        self._change_to(sending, network.received)
        sinr = self._snr[members] / (1 + self._heard[1, members])
        return network.rate.rates(sinr, network.bandwidth_hz)

    @cached_property
    def _heard(self) -> Floats:
        return np.zeros((2 * self._leaves, self._network.links))

    @cached_property
    def _snr(self) -> Floats:
        return self._network.with_gains().snr.copy()  # a diagonal is slow to read

    def _change_to(self, sending: Bools, received: Floats) -> None:
        self._stale.update((np.flatnonzero(sending != self._sending) // _LEAF).tolist())
        self._sending, heard, above = sending, self._heard, set()
        for leaf in self._stale:
            senders = leaf * _LEAF + np.flatnonzero(sending[leaf * _LEAF : (leaf + 1) * _LEAF])
            powers = received[senders]
            powers[np.arange(len(senders)), senders] = 0.0
            powers.sum(axis=0, out=heard[row := self._leaves + leaf])
            while (row := row // 2) and row not in above:
                above.add(row)
        for row in sorted(above, reverse=True):
            np.add(heard[2 * row], heard[2 * row + 1], out=heard[row])
        self._stale.clear()
