"""What every receiver hears of every mode."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from netsim.model.arrays import Floats, Ints, from_db
from netsim.model.paths.nodes import Nodes, links_of_team
from netsim.model.send import Transmission


class Reception:
    """Powers are divided by the noise. `gains` are a network's `all_gains`, on these `channels`."""

    def __init__(
        self,
        gains: Floats,
        channels: Sequence[int],
        nodes: Nodes | None,
        power_dbm: Floats,
        noise_dbm: Floats,
    ) -> None:
        links = len(power_dbm)
        owners, self._receivers = np.arange(links), [[link] for link in range(links)]
        at_full = np.stack([gains[:, :links]] * 2, axis=1)  # without helpers, and with them
        if nodes:
            helped: Any = slice(None), 1, np.array(links_of_team(nodes.helpers), int)
            np.add.at(at_full, helped, gains[:, links:])
            owners = np.array([*owners, *links_of_team(nodes.also_to)])
            for receiver in range(links, len(owners)):
                self._receivers[owners[receiver]].append(receiver)
        self._power_dbm, self._channels = power_dbm, np.array(channels)
        with np.errstate(all="ignore"):
            at_full *= from_db(power_dbm)[:, None]
            at_full /= from_db(noise_dbm)[owners]
        self._at_full = at_full

    @property
    def strongest(self) -> float:
        return float(self._at_full.max())

    def best_snrs(self) -> Floats:
        """[layer, link]: that of its weakest receiver, at full power and with any helpers."""
        sizes, receivers = list(map(len, self._receivers)), np.concatenate(self._receivers)
        signals = self._at_full[:, 1, np.arange(len(sizes)).repeat(sizes), receivers]
        return np.minimum.reduceat(signals, np.cumsum([0, *sizes[:-1]]), axis=1)

    def among(self, modes: Sequence[Transmission]) -> tuple[Floats, Floats, Ints]:
        """Each receiver's signal; its interference [mode, receiver]; where each mode's begin.

        The receivers are those of the first mode, then those of the second, and so on.
        """
        links, powers_dbm, channels, helped = map(np.array, [*zip(*modes, strict=True)][:4])
        teams = [self._receivers[mode.link] for mode in modes]
        receivers, sizes = [x for team in teams for x in team], list(map(len, teams))
        owners = np.repeat(np.arange(len(modes)), sizes)
        layers = self._channels.searchsorted(channels).clip(max=len(self._at_full) - 1)
        heard = self._at_full[
            layers[:, None], helped.astype(int)[:, None], links[:, None], receivers
        ]
        heard *= from_db(powers_dbm - self._power_dbm[links])[:, None]
        heard *= channels[:, None] == channels[owners]
        signals = heard[own := (owners, np.arange(len(owners)))]
        heard[own] = 0.0
        return signals, heard, np.cumsum([0, *sizes])

    def sinr(self, modes: Sequence[Transmission]) -> Floats:
        """Of each member of a group: that of its weakest receiver."""
        signals, heard, starts = self.among(modes)
        return np.minimum.reduceat(signals / (1 + heard.sum(axis=0)), starts[:-1])

    def by_link(self, modes: Sequence[Transmission]) -> Floats:
        """[k, i], as if each mode had one receiver: its weakest signal, and each worst ratio."""
        signals, heard, starts = self.among(modes)
        weakest = np.minimum.reduceat(signals, starts[:-1])
        shares = np.ones(len(signals))
        np.divide(weakest.repeat(np.diff(starts)), signals, out=shares, where=signals > 0)
        received = np.maximum.reduceat(heard * shares, starts[:-1], axis=1)
        np.fill_diagonal(received, weakest)
        return received
