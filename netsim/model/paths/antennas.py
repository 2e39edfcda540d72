"""Antennas with a beam, and how they shape the gain between two radios."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from netsim.errors import InputError, brief
from netsim.model.arrays import Floats, finite_number, from_db

_MOST_DB = 100.0


@dataclass(frozen=True)
class Antenna:
    """An antenna with a beam, for networks that are built from coordinates.

    Both antennas of a link point along it. At θ degrees off that line, the gain of each is
    `gain_db - min(12 (θ / beamwidth_deg)², sidelobe_db)`, for the signal and for interference
    alike. If the coordinates have heights, θ is the angle in space. On a link with several
    receivers or helpers, those that send point at the first receiver, and those that receive at the
    sender.

    Args:
        gain_db: The gain along the beam.
        beamwidth_deg: The whole angle within which the gain is at most 3 dB lower.
        sidelobe_db: How much lower the gain is at most, in any direction.

    Example:
        Each signal gains 20 dB at either end. The interference loses 10 dB at the sender, which
        points away, and gains 20 dB at the receiver.

        >>> import netsim
        >>> import numpy as np
        >>> ends = [(0, 0), (10, 0)], [(-100, 0), (110, 0)]
        >>> dish = netsim.Antenna(gain_db=20, beamwidth_deg=10, sidelobe_db=30)
        >>> plain = netsim.Network.from_positions(*ends)
        >>> aimed = netsim.Network.from_positions(*ends, antenna=dish)
        >>> (10 * np.log10(aimed.gains / plain.gains)).round(6).tolist()
        [[40.0, 10.0], [10.0, 40.0]]
    """

    gain_db: float
    beamwidth_deg: float
    sidelobe_db: float

    def __post_init__(self) -> None:
        ranges = {
            "gain_db": (-_MOST_DB, _MOST_DB),
            "beamwidth_deg": (1e-3, 360.0),
            "sidelobe_db": (0.0, 2 * _MOST_DB),
        }
        for key, (least, most) in ranges.items():
            vars(self)[key] = value = finite_number(getattr(self, key), f"the antenna's {key}")
            if not least <= value <= most:
                raise InputError(
                    f"the antenna's {key} is {value:g}. Give a number from {least:g} to {most:g}."
                )

    def between(self, senders_m: Floats, receivers_m: Floats) -> Floats:
        """[sender, receiver]: the linear gain of both antennas.

        Each radio is two points: where it stands, and where it points.
        """
        towards = self._gain_db(senders_m, receivers_m[:, 0])
        return from_db(towards + self._gain_db(receivers_m, senders_m[:, 0]).T)

    def _gain_db(self, radios_m: Floats, points_m: Floats) -> Floats:
        """[radio, point]. With no direction, as at the radio's own place, it counts as the beam."""
        aims = radios_m[:, 1] - radios_m[:, 0]
        along, squares = np.zeros((2, len(radios_m), len(points_m)))
        for axis, aim in enumerate(aims.T):
            offsets = points_m[:, axis] - radios_m[:, :1, axis]
            along += offsets * aim[:, None]
            squares += offsets**2
        lengths = np.sqrt(squares * (aims**2).sum(axis=1)[:, None])
        cosines = np.divide(along, lengths, out=np.ones(along.shape), where=lengths > 0)
        off_deg = np.degrees(np.arccos(cosines.clip(-1, 1)))
        return self.gain_db - np.minimum(12 * (off_deg / self.beamwidth_deg) ** 2, self.sidelobe_db)


def as_antenna(given: Any) -> Antenna | None:
    """From an `Antenna`, or a dict of its arguments."""
    keys = [each.name for each in fields(Antenna)]
    if isinstance(given, Mapping) and given.keys() == set(keys):
        return Antenna(**given)
    if not isinstance(given, Antenna | None):
        raise InputError(f"antenna is {brief(given)}. Give netsim.Antenna({', '.join(keys)}).")
    return given
