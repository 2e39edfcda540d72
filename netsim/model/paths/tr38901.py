"""Path loss in urban cells and in offices, from 3GPP TR 38.901, tables 7.4.1-1 and 7.4.2-1."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from netsim.model.arrays import Bools, Floats
from netsim.model.streams import Stream
from netsim.units import counted

_LIGHT_M_S = 3e8  # as the report rounds it
_CLUTTER_M = 1.0  # heights count from here in the breakpoint
_LEAST_CLEARANCE_M = 0.1
_FREQUENCIES_HZ = (0.5e9, 100e9)
_USER_HEIGHTS_M = (1.5, 22.5)

Places = tuple[tuple[float, ...], ...]


class Spans(NamedTuple):
    """For each pair of points: the distances along the ground and through the air; the heights."""

    ground_m: Floats
    air_m: Floats
    mast_m: Floats
    user_m: Floats


class Cell(NamedTuple):
    """Each loss is in dB at 1 m and 1 GHz, and grows by so much for a decade of each."""

    mast_m: float
    reach_m: tuple[float, float]
    in_sight: tuple[float, float, float]
    out_of_sight: tuple[float, float, float]
    chance_of_sight: Callable[[Spans], Floats]
    db_per_user_m: float = 0.0  # what a higher user saves, out of sight
    is_outdoors: bool = True

    def loss_db(self, spans: Spans, frequency_hz: float, in_sight: Bools | bool) -> Floats:
        decades, ghz = np.log10(spans.air_m), np.log10(frequency_hz / 1e9)
        losses = (self.in_sight, self.out_of_sight)
        seen, hidden = (base + far * decades + high * ghz for base, far, high in losses)
        if self.is_outdoors:  # past the breakpoint it grows by 40 dB a decade
            mast_m, user_m = (np.maximum(x - _CLUTTER_M, _LEAST_CLEARANCE_M) for x in spans[2:])
            breakpoint_m = 4 * mast_m * user_m * frequency_hz / _LIGHT_M_S
            past = decades - np.log10(np.hypot(breakpoint_m, spans.mast_m - spans.user_m))
            seen += (40 - self.in_sight[1]) * np.maximum(past, 0)
        hidden -= self.db_per_user_m * (spans.user_m - _USER_HEIGHTS_M[0])
        return np.where(in_sight, seen, np.maximum(seen, hidden))

    def beyond_range(self, spans: Spans, frequency_hz: float) -> list[str]:
        """What the report does not cover, of the paths [sender, receiver] between some links."""
        is_direct, found = np.eye(len(spans.air_m), dtype=bool), []

        def check(values: Floats, least: float, most: float, what: str) -> None:
            is_out = (values < least - 1e-9) | (values > most + 1e-9)
            is_out = is_out & (is_direct | (spans.ground_m > 0))  # a relay does not hear itself
            counts = {"link": is_out[is_direct], "interfering path": is_out[~is_direct]}
            if where := [counted(int(x.sum()), noun) for noun, x in counts.items() if x.any()]:
                span = f"{least:g} to {most:g}" if least < most else f"{least:g}"
                found.append(f"{what} {span} m (not met by {' and '.join(where)})")

        check(spans.ground_m if self.is_outdoors else spans.air_m, *self.reach_m, "distances of")
        if self.is_outdoors:
            check(spans.mast_m, self.mast_m, self.mast_m, "masts of")
            check(spans.user_m, *_USER_HEIGHTS_M, "users at")
        if not _FREQUENCIES_HZ[0] <= frequency_hz <= _FREQUENCIES_HZ[1]:
            found.append(f"0.5 to 100 GHz (frequency_hz is {frequency_hz:g})")
        return found


def _chance_in_streets(spans: Spans, scale_m: float = 36.0) -> Floats:
    near = 18 / np.maximum(spans.ground_m, 18)
    return near + (1 - near) * np.exp(-spans.ground_m / scale_m)


def _chance_over_roofs(spans: Spans) -> Floats:
    """A user above 13 m sees further."""
    height = np.maximum((spans.user_m - 13) / 10, 0) ** 1.5
    lift = 1.25 * height * (spans.ground_m / 100) ** 3 * np.exp(-spans.ground_m / 150)
    return _chance_in_streets(spans, scale_m=63) * (1 + lift)


def _chance_in_open_office(spans: Spans) -> Floats:
    near = np.exp(-np.maximum(spans.ground_m - 5, 0) / 70.8)
    return np.where(spans.ground_m <= 49, near, 0.54 * np.exp(-(spans.ground_m - 49) / 211.7))


CELLS = {
    "3gpp-uma": Cell(25.0, (10, 5000), (28.0, 22, 20), (13.54, 39.08, 20), _chance_over_roofs, 0.6),
    "3gpp-umi": Cell(10.0, (10, 5000), (32.4, 21, 20), (22.4, 35.3, 21.3), _chance_in_streets, 0.3),
    "3gpp-indoor": Cell(
        3.0,
        (1, 150),
        (32.4, 17.3, 20),
        (17.3, 38.3, 24.9),
        _chance_in_open_office,
        is_outdoors=False,
    ),
}


class SightDraws(NamedTuple):
    """The numbers from 0 to 1 that decide lines of sight: one for each pair of places.

    A place is known by where it first comes in `places`, so neither the origin of the map nor
    places that are added later move a draw. The seed does not follow from `key`, which schedulers
    can see.
    """

    key: int = 0
    places: Places = ()

    @staticmethod
    def among(places_m: Floats, seed: int) -> "SightDraws":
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
