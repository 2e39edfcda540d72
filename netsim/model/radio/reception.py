"""What every receiver hears of every mode."""

from collections.abc import Sequence

import numpy as np

from netsim.model.arrays import Floats, Ints, from_db
from netsim.model.paths.nodes import Nodes
from netsim.model.radio.teams import links_of_team
from netsim.model.send import Transmission


class Reception:
    """Powers are divided by the noise. `team_gains` are as `teams.team_gains` gives them."""

    def __init__(
        self,
        gains: Floats,
        team_gains: tuple[Floats, Floats] | None,
        nodes: Nodes | None,
        power_dbm: Floats,
        noise_dbm: Floats,
    ) -> None:
        links, helped = len(gains), gains
        owners, self._receivers = np.arange(links), [[link] for link in range(links)]
        if nodes and team_gains:
            gains = np.hstack([gains, team_gains[1]])
            helped = gains.copy()
            np.add.at(helped, links_of_team(nodes.helpers), team_gains[0])
            owners = np.array([*owners, *links_of_team(nodes.also_to)])
            for receiver in range(links, len(owners)):
                self._receivers[owners[receiver]].append(receiver)
        self._power_dbm = power_dbm
        with np.errstate(all="ignore"):
            scale = from_db(power_dbm)[:, None]
            self._at_full = np.stack([gains, helped]) * scale / from_db(noise_dbm)[owners]

    @property
    def strongest(self) -> float:
        return float(self._at_full.max())

    def among(self, modes: Sequence[Transmission]) -> tuple[Floats, Floats, Ints]:
        """Each receiver's signal; its interference [mode, receiver]; where each mode's begin.

        The receivers are those of the first mode, then those of the second, and so on.
        """
        links, powers_dbm, channels, helped = map(np.array, [*zip(*modes, strict=True)][:4])
        teams = [self._receivers[mode.link] for mode in modes]
        receivers, sizes = [x for team in teams for x in team], list(map(len, teams))
        owners = np.repeat(np.arange(len(modes)), sizes)
        heard = self._at_full[helped.astype(int)[:, None], links[:, None], receivers]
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
