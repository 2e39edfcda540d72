"""Power gains: from distances, or from a matrix in the user's own orientation and unit."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from netsim.errors import InputError, brief, located, suggest, warn
from netsim.limits import check_link_count
from netsim.model.arrays import Bools, Floats, as_floats, finite_number, from_db, frozen
from netsim.model.paths.geodesy import FLAT_WITHIN_M
from netsim.model.paths.tr38901 import CELLS, SightDraws, Spans
from netsim.units import listed

SPEED_OF_LIGHT_M_S = 299_792_458.0
NEAREST_M = 1.0
PATH_LOSS_KEYS = {
    "power-law": ("exponent",),
    "free-space": ("frequency_hz",),
    "itu-1411": ("frequency_hz", "antenna_height_m"),
    **dict.fromkeys(CELLS, ("frequency_hz", "antenna_height_m", "line_of_sight", "mast_height_m")),
}
GAIN_UNITS = ("linear", "amplitude", "db", "loss-db")

_ANTENNA_M = 1.5
_LEAST_FREQUENCY_HZ = 1e5  # above any that was meant in GHz or MHz
_HIGHEST_USER_M = 50.0  # over twice what the 3GPP models are stated for
_DEEPEST_M = -1000.0  # below any cellar, and above where the Earth's curve puts a far point


def unused_keys(model: str) -> set[str]:
    every = {key for keys in PATH_LOSS_KEYS.values() for key in keys}
    return every - set(PATH_LOSS_KEYS.get(model, every))


@dataclass(frozen=True)
class PathLoss:
    """A model of how gain falls with distance, for networks that are built from coordinates.

    Let d be the distance in metres, λ the wavelength and h² the product of the two antennas'
    heights. Distances under 1 m count as 1 m. The models are these:

    - "power-law" has `gain = d^-exponent`.
    - "free-space" has `gain = (λ / 4πd)²`.
    - "itu-1411" is the short-range model of ITU-R P.1411. Its loss in dB is
      `L0 + 6 + k log10(d / R)`, where `R = 4h² / λ` and `L0 = |20 log10(λ² / 8πh²)|`. The slope k
      is 20 up to the distance R, and 40 beyond it.
    - "3gpp-uma", "3gpp-umi" and "3gpp-indoor" are the urban macro cell, the street canyon and the
      office of 3GPP TR 38.901, table 7.4.1-1, with an environment height of 1 m. They include no
      shadowing, which `shadowed` adds.

    A 3GPP path has a line of sight with the probability of the report's table 7.4.2-1, which
    indoors is that of the open office. It is drawn once for each pair of places, from the seed
    that the network is built with, and holds both ways and for every link.

    In the 3GPP models, every sender stands on a mast and every receiver is a user. If the
    coordinates have heights, the higher end of each path is the mast instead. The models are
    stated for 0.5 to 100 GHz and for the ranges below. Outside them the formula is used as it
    stands, and an `InputWarning` counts the paths concerned.

    ===========  ==========================  ====  =============
    Model        Distance                    Mast  User's height
    ===========  ==========================  ====  =============
    3gpp-uma     10 m to 5 km on the ground  25 m  1.5 to 22.5 m
    3gpp-umi     10 m to 5 km on the ground  10 m  1.5 to 22.5 m
    3gpp-indoor  1 to 150 m                  Any   Any
    ===========  ==========================  ====  =============

    Args:
        model: The name of the model.
        exponent: The exponent of "power-law".
        frequency_hz: The carrier frequency, for every model but "power-law".
        antenna_height_m: The height of all antennas in "itu-1411", and the user's height in the
            3GPP models. `None` means the heights in the coordinates, or 1.5 m if they have none.
        antenna_gain_db: A gain that is added to each link's own signal, but not to interference.
        line_of_sight: In the 3GPP models, `True` gives every path a line of sight, and `False`
            none. `None` draws it for each path.
        mast_height_m: The height of the masts in the 3GPP models. `None` means 25 m for
            "3gpp-uma", 10 m for "3gpp-umi" and 3 m for "3gpp-indoor".

    Example:
        >>> import math
        >>> import netsim
        >>> def loss_db(path_loss):  # over 100 m
        ...     network = netsim.Network.from_positions([(0, 0)], [(100, 0)], path_loss=path_loss)
        ...     return round(-10 * math.log10(network.gains[0, 0]), 2)
        >>> loss_db(netsim.PathLoss(exponent=3))
        60.0
        >>> loss_db(netsim.PathLoss("3gpp-umi", frequency_hz=5e9, line_of_sight=False))
        107.94
    """

    model: str = "power-law"
    exponent: float = 4.0
    frequency_hz: float = 2.4e9
    antenna_height_m: float | None = None
    antenna_gain_db: float = 0.0
    line_of_sight: bool | None = None
    mast_height_m: float | None = None
    _draws: SightDraws = field(default=SightDraws(), init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        if self.model not in PATH_LOSS_KEYS:
            raise InputError(
                f"there is no path loss {self.model!r}. {suggest(self.model, PATH_LOSS_KEYS)}"
            )
        for key in ("exponent", "frequency_hz"):
            finite_number(getattr(self, key), key, positive=True)
        finite_number(self.antenna_gain_db, "antenna_gain_db")
        if not isinstance(self.line_of_sight, bool | np.bool_ | None):
            raise InputError(f"line_of_sight is {brief(self.line_of_sight)}. Give True or False.")
        for key in ("antenna_height_m", "mast_height_m"):
            if getattr(self, key) is not None:
                finite_number(getattr(self, key), key, positive=True)
        for key in sorted(unused_keys(self.model)):
            is_clear = key == "line_of_sight" and self.line_of_sight  # as in all other models
            if getattr(self, key) != getattr(PathLoss, key) and not is_clear:
                raise InputError(f"{key} has no effect on {self.model} path loss. Remove it.")

    @property
    def is_drawn(self) -> bool:
        """Do its gains depend on a seed?"""
        return self.model in CELLS and self.line_of_sight is None

    def among(self, places_m: Floats, seed: int) -> PathLoss:
        """The same model, with this seed's lines of sight between all the places of a network."""
        drawn = replace(self)
        vars(drawn)["_draws"] = SightDraws.among(places_m, seed)
        return drawn

    def gains(self, tx_m: Floats, rx_m: Floats) -> Floats:
        """The matrix [k, i] from the transmitter of k to the receiver of i."""
        if self.model != "power-law" and self.frequency_hz < _LEAST_FREQUENCY_HZ:
            raise InputError(
                f"frequency_hz is {self.frequency_hz:g}, which is no radio's carrier. Give hertz, "
                "such as 2.4e9."
            )
        self._check_heights(np.stack([tx_m, rx_m])[:, :, 2:])
        if cell := CELLS.get(self.model):
            self._warn_of(cell.beyond_range(self._spans(tx_m, rx_m), self.frequency_hz))
        gains = self.between(tx_m, rx_m)
        gains[np.diag_indices_from(gains)] *= from_db(self.antenna_gain_db)
        return gains

    def sight_between(self, tx_m: Floats, rx_m: Floats) -> Floats:
        """The draws, from 0 to 1, that decide which of these paths have a line of sight."""
        return self._draws.between(tx_m, rx_m)

    def between(self, tx_m: Floats, rx_m: Floats, sight: Floats | None = None) -> Floats:
        """The gain from each of some points to each of others, with no antenna gain."""
        if cell := CELLS.get(self.model):
            spans = self._spans(tx_m, rx_m)
            spans = spans._replace(air_m=np.maximum(spans.air_m, NEAREST_M))
            in_sight: Bools | bool | None = self.line_of_sight
            if in_sight is None:
                sight = self.sight_between(tx_m, rx_m) if sight is None else sight
                in_sight = sight < cell.chance_of_sight(spans)
            return from_db(-cell.loss_db(spans, self.frequency_hz, in_sight))
        distance_m = np.maximum(_distances_m(tx_m, rx_m), NEAREST_M)
        if self.model == "power-law":
            return distance_m ** -float(self.exponent)
        wavelength_m = SPEED_OF_LIGHT_M_S / self.frequency_hz
        if self.model == "free-space":
            return (wavelength_m / (4 * math.pi * distance_m)) ** 2
        heights_m2 = np.multiply.outer(self._heights_m(tx_m), self._heights_m(rx_m))
        breakpoint_m = 4 * heights_m2 / wavelength_m
        base_db = abs(20 * np.log10(wavelength_m**2 / (8 * math.pi * heights_m2)))
        slope = np.where(distance_m <= breakpoint_m, 20, 40)
        return from_db(-(base_db + 6 + slope * np.log10(distance_m / breakpoint_m)))

    def _heights_m(self, points_m: Floats) -> Floats:
        """For "itu-1411", in which no antenna can stand at 0 m."""
        if self.antenna_height_m or not points_m[:, 2:].any():
            return np.full(len(points_m), self.antenna_height_m or _ANTENNA_M)
        return np.where(points_m[:, 2] > 0, points_m[:, 2], _ANTENNA_M)

    def _spans(self, tx_m: Floats, rx_m: Floats) -> Spans:
        mast_m = np.array(self.mast_height_m or CELLS[self.model].mast_m)
        user_m = np.array(self.antenna_height_m or _ANTENNA_M)
        ground_m = _distances_m(tx_m[:, :2], rx_m[:, :2])
        if tx_m[:, 2:].any() or rx_m[:, 2:].any():
            heights_m = tx_m[:, 2], rx_m[:, 2]
            is_given = np.logical_or.outer(*heights_m)
            mast_m = np.where(is_given, np.maximum.outer(*heights_m), mast_m)
            user_m = np.where(is_given, np.minimum.outer(*heights_m), user_m)
        return Spans(ground_m, np.hypot(ground_m, mast_m - user_m), mast_m, user_m)

    def _check_heights(self, heights_m: Floats) -> None:
        """Refuse what cannot be heights above the ground, if the model would take them for that."""
        cell, is_itu = CELLS.get(self.model), self.model == "itu-1411"
        if not heights_m.size or not (cell or (is_itu and not self.antenna_height_m)):
            return
        lowest_m = heights_m.min()
        if lowest_m < _DEEPEST_M:
            raise InputError(
                f"{self.model} path loss needs level ground, and a point lies {-lowest_m:,.0f} m "
                f"below it. Positions in degrees must be within {FLAT_WITHIN_M / 1000:g} km of "
                "their middle, so give each site a scenario of its own."
            )
        if (not cell or cell.is_outdoors) and not 0 <= lowest_m <= _HIGHEST_USER_M:
            raise InputError(
                f"{self.model} path loss takes heights above the ground, and the lowest here is "
                f"{lowest_m:g} m. If these are altitudes, subtract that of the ground, or "
                + ("set antenna_height_m." if is_itu else "leave them out.")
            )

    def _warn_of(self, ranges: list[str]) -> None:
        if ranges:
            warn(
                f"{self.model} path loss is stated for {listed(ranges)}. "
                "Outside its range the formula is used as it stands."
            )


def _distances_m(tx_m: Floats, rx_m: Floats) -> Floats:
    pairs = zip(tx_m.T, rx_m.T, strict=True)
    return np.sqrt(sum(np.subtract.outer(tx, rx) ** 2 for tx, rx in pairs))


def linear_gains(matrix: ArrayLike, rows: str, unit: str) -> Floats:
    """A user's gain matrix as linear power gains, [transmitter, receiver]."""
    if rows not in ("tx", "rx"):
        raise InputError(f'rows is {brief(rows)}. Say "tx" or "rx": the end that a row stands for.')
    if unit not in GAIN_UNITS:
        raise InputError(f"there is no gain unit {brief(unit)}. {suggest(str(unit), GAIN_UNITS)}")
    if isinstance(matrix, np.ndarray) and np.iscomplexobj(matrix):
        if unit != "amplitude":
            raise InputError('the gains are complex. For coefficients, set unit = "amplitude".')
        matrix = np.abs(matrix)
    is_ready = type(matrix) is np.ndarray and matrix.dtype == float  # a copy may take 200 MB
    given = np.asarray(matrix) if is_ready else as_floats(matrix, "the gain matrix")
    if given.ndim != 2 or given.shape[0] != given.shape[1]:
        raise InputError(
            f"the gain matrix has shape {given.shape}, which is not square. "
            "Give one row and one column for each link."
        )
    check_link_count(len(given))
    if unit in ("db", "loss-db"):
        gains = from_db(given if unit == "db" else -given)
    else:
        with np.errstate(over="ignore"):
            gains = given**2 if unit == "amplitude" else given
    bad = ~(np.isfinite(gains) & (gains >= 0))
    if bad.any():
        row, column = np.argwhere(bad)[0]
        remedy = (
            'A linear gain cannot be negative; for decibels set unit = "db".'
            if gains[row, column] < 0
            else "Give a finite gain; for no coupling write 0, -inf in db, or inf in loss-db."
        )
        raise InputError(
            f"the gain in row {row + 1}, column {column + 1} is {given[row, column]:g}. {remedy}"
        )
    return gains if rows == "tx" else gains.T


def gains_by_channel(stack: ArrayLike, rows: str, unit: str, axis: str) -> Floats:
    """As `linear_gains`, from a stack with a matrix for each channel, along this axis."""
    if axis not in ("first", "last"):
        raise InputError(f'channel_axis is {brief(axis)}. Say "first" or "last".')
    given = stack if isinstance(stack, np.ndarray) else as_floats(stack, "the gains")
    if given.ndim != 3 or not given.size:
        raise InputError(
            f"the gains have shape {given.shape}. For channel_axis, give each channel a matrix."
        )
    layers = []
    for channel, matrix in enumerate(given if axis == "first" else np.moveaxis(given, -1, 0)):
        with located(f'channel {channel} (channel_axis is "{axis}")'):
            layers.append(linear_gains(matrix, rows, unit))
    return np.array(layers)


def checked_sender_gains(matrix: ArrayLike, links: int, rows: str, unit: str) -> Floats:
    """As `linear_gains`, from the sender of each link to that of every other."""
    if len(gains := linear_gains(matrix, rows, unit)) != links:
        raise InputError(f"its shape is {gains.shape}. Give a row and a column for each link.")
    return frozen(gains)
