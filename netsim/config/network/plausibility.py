"""Warnings about a network that loads, but probably has a slip in its units."""

import numpy as np

from netsim.errors import warn
from netsim.model.arrays import Bools, Floats
from netsim.model.network.network import Network
from netsim.units import counted

_LEAST_SNR_DB, _MOST_SNR_DB = -30.0, 150.0


def warn_about_units(network: Network, demand_bits: Floats) -> None:
    if (snr_db := network.snr_db) is None:
        return
    absurd = (demand_bits > 0) & ~((snr_db >= _LEAST_SNR_DB) & (snr_db <= _MOST_SNR_DB))
    if absurd.any():
        warn(
            f"the SNR alone is implausible on {_examples(network, absurd)}, with "
            f"{snr_db[absurd][0]:.0f} dB. Check the units of power, noise, gains and distances."
        )
    if network.positions_m is not None:
        _warn_about_positions(network, network.positions_m[:, :, :2])


def _warn_about_positions(network: Network, ends: Floats) -> None:
    lengths = np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1)
    if (together := lengths < 1e-9 * max(abs(ends).max(), 1)).any():
        warn(
            f"both ends are at one point of the map on {_examples(network, together)}. "
            "Distances under 1 m count as 1 m."
        )


def _examples(network: Network, chosen: Bools) -> str:
    return f"{counted(int(chosen.sum()), 'link')}, such as {network.names[int(chosen.argmax())]}"
