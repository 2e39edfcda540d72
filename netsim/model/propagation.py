"""Power gains: from distances, or from a matrix in the user's own orientation and unit."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from netsim.errors import InputError, brief, suggest, warn
from netsim.limits import check_link_count
from netsim.model.arrays import Floats, as_floats, finite_number, from_db
from netsim.model.tr38901 import CELLS, Spans
from netsim.units import listed

SPEED_OF_LIGHT_M_S = 299_792_458.0
NEAREST_M = 1.0
PATH_LOSS_MODELS = ("power-law", "free-space", "itu-1411", *CELLS)
GAIN_UNITS = ("linear", "amplitude", "db", "loss-db")


@dataclass(frozen=True)
class PathLoss:
    """How gain falls with distance. Distances under 1 m count as 1 m.

    With wavelength λ and antenna height h, the models are:

    - `power-law`: gain = d^-exponent.
    - `free-space`: gain = (λ / 4πd)².
    - `itu-1411` (ITU-R P.1411, short range): loss = L0 + 6 + k log10(d / R) dB, where R = 4h²/λ,
      L0 = |20 log10(λ² / 8πh²)|, and k is 20 up to R and 40 beyond.
    - `3gpp-uma`, `3gpp-umi` and `3gpp-indoor` (3GPP TR 38.901, table 7.4.1-1), with or without
      `line_of_sight`. Senders stand at `mast_height_m`, by default 25, 10 and 3 m, and receivers at
      h. Where positions have heights, the higher end is the mast and the lower the user.

    `antenna_gain_db` is added on direct links only.

    >>> loss = PathLoss("3gpp-umi", frequency_hz=5e9, line_of_sight=False)
    >>> gain = loss.gains(np.array([[0.0, 0.0]]), np.array([[100.0, 0.0]])).item()
    >>> round(-10 * math.log10(gain), 2)
    107.94
    """

    model: str = "power-law"
    exponent: float = 4.0
    frequency_hz: float = 2.4e9
    antenna_height_m: float = 1.5
    antenna_gain_db: float = 0.0
    line_of_sight: bool = True
    mast_height_m: float | None = None

    def __post_init__(self) -> None:
        if self.model not in PATH_LOSS_MODELS:
            raise InputError(
                f"there is no path loss {self.model!r}. {suggest(self.model, PATH_LOSS_MODELS)}"
            )
        for key in ("exponent", "frequency_hz", "antenna_height_m"):
            finite_number(getattr(self, key), key, positive=True)
        finite_number(self.antenna_gain_db, "antenna_gain_db")
        if not isinstance(self.line_of_sight, bool | np.bool_):
            raise InputError(f"line_of_sight is {brief(self.line_of_sight)}. Give True or False.")
        if self.mast_height_m is not None:
            finite_number(self.mast_height_m, "mast_height_m", positive=True)
        if self.model not in CELLS and (self.mast_height_m or not self.line_of_sight):
            key = "mast_height_m" if self.mast_height_m else "line_of_sight"
            raise InputError(f"{key} has no effect on {self.model} path loss. Remove it.")

    def gains(self, tx_m: Floats, rx_m: Floats) -> Floats:
        """The matrix [k, i] from the transmitter of k to the receiver of i."""
        if cell := CELLS.get(self.model):
            self._warn_of(cell.beyond_range(self._spans(tx_m, rx_m), self.frequency_hz))
        gains = self.between(tx_m, rx_m)
        gains[np.diag_indices_from(gains)] *= from_db(self.antenna_gain_db)
        return gains

    def between(self, tx_m: Floats, rx_m: Floats) -> Floats:
        """The gain from each of some points to each of others, with no antenna gain."""
        if cell := CELLS.get(self.model):
            spans = self._spans(tx_m, rx_m)
            spans = spans._replace(air_m=np.maximum(spans.air_m, NEAREST_M))
            return from_db(-cell.loss_db(spans, self.frequency_hz, self.line_of_sight))
        distance_m = np.maximum(_distances_m(tx_m, rx_m), NEAREST_M)
        if self.model == "power-law":
            return distance_m ** -float(self.exponent)
        wavelength_m = SPEED_OF_LIGHT_M_S / self.frequency_hz
        if self.model == "free-space":
            return (wavelength_m / (4 * math.pi * distance_m)) ** 2
        breakpoint_m = 4 * self.antenna_height_m**2 / wavelength_m
        base_db = abs(20 * math.log10(wavelength_m**2 / (8 * math.pi * self.antenna_height_m**2)))
        slope = np.where(distance_m <= breakpoint_m, 20, 40)
        return from_db(-(base_db + 6 + slope * np.log10(distance_m / breakpoint_m)))

    def _spans(self, tx_m: Floats, rx_m: Floats) -> Spans:
        mast_m = np.array(self.mast_height_m or CELLS[self.model].mast_m)
        user_m, ground_m = np.array(self.antenna_height_m), _distances_m(tx_m[:, :2], rx_m[:, :2])
        if tx_m[:, 2:].any() or rx_m[:, 2:].any():
            heights_m = tx_m[:, 2], rx_m[:, 2]
            is_given = np.logical_or.outer(*heights_m)
            mast_m = np.where(is_given, np.maximum.outer(*heights_m), mast_m)
            user_m = np.where(is_given, np.minimum.outer(*heights_m), user_m)
        return Spans(ground_m, np.hypot(ground_m, mast_m - user_m), mast_m, user_m)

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
