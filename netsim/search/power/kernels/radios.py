"""Modes in full: with any power in a range, and with several receivers.

Powers are fractions of full power, and a group is a row of them. With receivers r, mode m has the
load max_r (noise[r] + Σ_k power[k] hurt[k, r]) / power[m].
"""

from typing import NamedTuple

import numpy as np

from netsim.model.arrays import Bools, Floats, Ints
from netsim.search.kernels.curves import BPSK, FIRST_STEP, KIND, SHANNON, UNIT, rate_at
from netsim.search.kernels.jit import helper, kernel

# A power that is needed only by rounding is not needed.
_SETTLED = 1 + 1e-14
_ROUNDS_PER_MEMBER = 8
AT_LEAST_POWER = -1
FIXED, AT_FULL_POWER = 0, 1


class Radios(NamedTuple):
    hurt: Floats  # [mode, receiver]; zero on its own receivers
    noise: Floats
    starts: Ints  # mode m has the receivers starts[m] : starts[m + 1]
    conflicts: Bools
    kin: Ints
    least_power: float  # 1 unless there is a range
    curve: Floats
    charges: Floats  # [FIXED or AT_FULL_POWER, mode]; the second part follows the power


class Lineup(NamedTuple):
    """Room for one group. All but `size` are by member."""

    size: Ints
    modes: Ints
    powers: Floats
    loads: Floats  # the most that each may have
    limits: Ints  # the receiver that decides its least power, or AT_LEAST_POWER
    inverse: Floats  # [i, j]: how far i's least power rises for each unit that j's need does


@kernel
def new_lineup(radios: Radios, most: int) -> Lineup:
    whole, real = np.zeros((3, most + 1), np.int64), np.zeros((most + 3, most + 1))
    return Lineup(whole[0, :1], whole[1], real[0], real[1], whole[2], real[2:])


@helper
def has_steps(radios: Radios) -> bool:
    return radios.curve[KIND] != SHANNON and radios.curve[KIND] != BPSK


@helper
def load_for(curve: Floats, rate: float) -> float:
    """The highest load at which a member gets this rate."""
    if curve[KIND] == SHANNON:
        return 1 / np.expm1(rate * np.log(2.0))
    if curve[KIND] == BPSK:
        return 1 / rate
    for step in range(FIRST_STEP, len(curve), 2):
        if curve[step + 1] >= rate:
            return curve[step]
    return 0.0


@helper
def heard_at(radios: Radios, lineup: Lineup, powers: Floats, receiver: int) -> float:
    """Noise and interference, against the signal at full power."""
    heard = radios.noise[receiver]
    for index in range(lineup.size[0]):
        heard += powers[index] * radios.hurt[lineup.modes[index], receiver]
    return heard


@helper
def worst_receiver(radios: Radios, lineup: Lineup, powers: Floats, mode: int) -> tuple[int, float]:
    worst, most = radios.starts[mode], 0.0
    for receiver in range(radios.starts[mode], radios.starts[mode + 1]):
        heard = heard_at(radios, lineup, powers, receiver)
        if heard > most:
            worst, most = receiver, heard
    return worst, most


@helper
def rate_of(radios: Radios, lineup: Lineup, powers: Floats, index: int) -> float:
    heard = worst_receiver(radios, lineup, powers, lineup.modes[index])[1]
    return rate_at(radios.curve, heard / powers[index])


@helper
def charge_at(radios: Radios, mode: int, power: float) -> float:
    return radios.charges[FIXED, mode] + radios.charges[AT_FULL_POWER, mode] * power


@helper
def value_of(radios: Radios, lineup: Lineup, powers: Floats, weights: Floats) -> float:
    """Zero if a member gets nothing, since the group is no worse without it."""
    value = 0.0
    for index in range(lineup.size[0]):
        rate = rate_of(radios, lineup, powers, index)
        if rate == 0:
            return 0.0
        mode = lineup.modes[index]
        value += weights[mode] * rate - charge_at(radios, mode, powers[index])
    return value


@helper
def find_least_powers(radios: Radios, lineup: Lineup, slack: float) -> bool:
    """The least that keep each load within `slack` times its limit. Are they in the range?

    They are the limit of power ← max(least power, what it needs). Rather than creep there, each
    round notes which of the two binds, and at which receiver, and solves those equations.
    """
    size, powers, inverse = lineup.size[0], lineup.powers, lineup.inverse
    for index in range(size):
        powers[index], lineup.limits[index] = radios.least_power, AT_LEAST_POWER
        for other in range(size):
            inverse[index, other] = index == other
    # Powers only rise, so it settles; but rounding can toss one between two equal receivers.
    for _ in range(_ROUNDS_PER_MEMBER * size + 2):
        is_settled = True
        for index in range(size):
            receiver, heard = worst_receiver(radios, lineup, powers, lineup.modes[index])
            needed = heard / (lineup.loads[index] * slack)
            if needed > _SETTLED:
                return False
            if needed > powers[index] * _SETTLED and receiver != lineup.limits[index]:
                lineup.limits[index], is_settled = receiver, False
        if is_settled:
            return True
        if not _solve(radios, lineup, slack):
            return False
    return True


@helper
def _solve(radios: Radios, lineup: Lineup, slack: float) -> bool:
    """By Gauss-Jordan elimination. Some powers suffice if and only if every pivot is positive."""
    size, inverse = lineup.size[0], lineup.inverse
    for row in range(size):
        receiver, scale = lineup.limits[row], -1 / (lineup.loads[row] * slack)
        for column in range(size):
            hurt = 0.0 if receiver < 0 else radios.hurt[lineup.modes[column], receiver] * scale
            inverse[row, column] = 1.0 if row == column else hurt
    for pivot in range(size):
        if not inverse[pivot, pivot] > 0:
            return False
        scale, inverse[pivot, pivot] = 1 / inverse[pivot, pivot], 1.0
        for column in range(size):
            inverse[pivot, column] *= scale
        for row in range(size):
            factor = inverse[row, pivot]
            if row != pivot and factor != 0:
                inverse[row, pivot] = 0.0
                for column in range(size):
                    inverse[row, column] -= factor * inverse[pivot, column]
    for row in range(size):
        lineup.powers[row] = 0.0
    for column in range(size):
        receiver, alone = lineup.limits[column], radios.least_power
        if receiver >= 0:
            alone = radios.noise[receiver] / (lineup.loads[column] * slack)
        for row in range(size):
            lineup.powers[row] += inverse[row, column] * alone
    return True


@helper
def round_powers_up(radios: Radios, lineup: Lineup) -> bool:
    """Least powers with a little to spare where the range allows, so that a replay gets its steps.

    Steps already allow for rounding, and half of that allowance is kept in any case.
    """
    for slack in (1 - 1e-9, 1 - 5e-13):
        if find_least_powers(radios, lineup, slack):
            for index in range(lineup.size[0]):
                lineup.powers[index] = min(max(lineup.powers[index], radios.least_power), 1.0)
            return True
    return False


@helper
def take_row(lineup: Lineup, row: Floats) -> None:
    lineup.size[0] = 0
    for mode in range(len(row)):
        if row[mode] > 0:
            lineup.modes[lineup.size[0]], lineup.powers[lineup.size[0]] = mode, row[mode]
            lineup.size[0] += 1


@helper
def write_row(lineup: Lineup, powers: Floats, row: Floats) -> None:
    for mode in range(len(row)):
        row[mode] = 0.0
    for index in range(lineup.size[0]):
        row[lineup.modes[index]] = powers[index]


@kernel
def rates_of_rows(radios: Radios, lineup: Lineup, rows: Floats) -> Floats:
    """Bit/s for each mode. Under a threshold, the caller's groups must all pass."""
    rates = np.zeros(rows.shape)
    for row in range(len(rows)):
        take_row(lineup, rows[row])
        for index in range(lineup.size[0]):
            rate = rate_of(radios, lineup, lineup.powers, index)
            rates[row, lineup.modes[index]] = radios.curve[UNIT] * rate
    return rates


@kernel
def least_power_rows(radios: Radios, lineup: Lineup, aims: Floats) -> Floats:
    """The powers at which each row's modes get its rates, in the curve's unit; zeros if none do."""
    rows = np.zeros(aims.shape)
    for row in range(len(aims)):
        take_row(lineup, aims[row])
        for index in range(lineup.size[0]):
            lineup.loads[index] = load_for(radios.curve, lineup.powers[index])
        if round_powers_up(radios, lineup):
            write_row(lineup, lineup.powers, rows[row])
    return rows
