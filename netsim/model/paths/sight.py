"""The random numbers that decide which paths have a line of sight."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from netsim.model.arrays import Floats
from netsim.model.streams import Stream

Places = tuple[tuple[float, ...], ...]


class SightDraws(NamedTuple):
    """One number from 0 to 1 for each pair of places, which is the same both ways.

    A place is known by where it first comes in `places`, so neither the origin of the map nor
    places that are added later move a draw. The seed does not follow from `key`, which schedulers
    can see.
    """

    key: int = 0
    places: Places = ()

    @staticmethod
    def among(places_m: Floats, seed: int) -> SightDraws:
        key = int(Stream.LINE_OF_SIGHT.generator(seed).integers(2**63))
        return SightDraws(key, _places(places_m))

    def between(self, tx_m: Floats, rx_m: Floats) -> Floats:
        """[sender, receiver]. They are worked out on demand, as all pairs can take gigabytes."""
        ends = _places(tx_m), _places(rx_m)
        places = dict.fromkeys([*self.places, *ends[0], *ends[1]])
        number = {place: at for at, place in enumerate(places)}
        tx, rx = (np.array([number[place] for place in end], np.uint64) for end in ends)
        pairs = (np.maximum.outer(tx, rx) << 32) + np.minimum.outer(tx, rx)
        # SplitMix64, which gives any number of its sequence without those before.
        bits = pairs * 0x9E3779B97F4A7C15 + self.key
        bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9
        bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB
        return ((bits ^ (bits >> 31)) >> 11) / 2**53


def _places(points_m: Floats) -> Places:
    """Points that differ only by rounding are one place."""
    return tuple(map(tuple, points_m.round(6).tolist()))
