"""The network's own rates, for plans with thousands of groups that have thousands of members."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from netsim.model.arrays import Bools, Floats, Ints
from netsim.model.network.group_rates import GroupRates
from netsim.model.network.network import Network
from netsim.model.radio.modes import Member

_FEWEST_MEMBERS = 32


def quick_rates(network: Network) -> Callable[[Sequence[Member]], Floats]:
    """Call it as `network.member_rates`."""
    return _GraphRates(network) if network.is_graph else GroupRates(network)


def bitsets(masks: Bools) -> Ints:
    """Each row in 64-bit words."""
    padded = np.zeros((len(masks), -(-masks.shape[1] // 64) * 64), dtype=bool)
    padded[:, : masks.shape[1]] = masks
    return np.packbits(padded, axis=1, bitorder="little").view("<i8").astype(np.int64, copy=False)


class _GraphRates:
    def __init__(self, network: Network) -> None:
        self._network, self._modes = network, network.modes

    @cached_property
    def _neighbours(self) -> Ints:
        return bitsets(self._modes.conflicts)

    def __call__(self, group: Sequence[Member]) -> Floats:
        modes = self._modes
        if len(group) < _FEWEST_MEMBERS:
            return self._network.member_rates(group)
        given = map(modes.places.get, modes.transmissions(group))
        places, mask = np.fromiter(given, np.int64, len(group)), np.zeros(len(modes.links), bool)
        mask[places] = True
        clashes = np.bitwise_or.reduce(self._neighbours[places]) & bitsets(mask[None])
        return self._network.rates_alone[modes.links[places]] * (not clashes.any())
