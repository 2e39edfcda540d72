"""Modes in full: with any power in a range, and with several receivers.

Powers are fractions of full power, and a group is a row of them. With receivers r, mode m has the
load max_r (noise[r] + Σ_k power[k] coupling[k, r]) / power[m].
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
    coupling: Floats  # [mode, receiver]; zero on its own receivers
    noise: Floats
    starts: Ints  # mode m has the receivers starts[m] : starts[m + 1]
    conflicts: Bools
    mode_ids: Ints
    least_power: float  # 1 unless there is a range
    curve: Floats
    charges: Floats  # [FIXED or AT_FULL_POWER, mode]; the second part follows the power


class PoweredGroup(NamedTuple):
    """Room for one group. All but `size` are by member."""

    size: Ints
    modes: Ints
    powers: Floats
    loads: Floats  # the most that each may have
    limits: Ints  # the receiver that decides its least power, or AT_LEAST_POWER
    inverse: Floats  # [i, j]: how far i's least power rises for each unit that j's need does


@kernel
def new_powered_group(radios: Radios, most: int) -> PoweredGroup:
    whole, real = np.zeros((3, most + 1), np.int64), np.zeros((most + 3, most + 1))
    return PoweredGroup(whole[0, :1], whole[1], real[0], real[1], whole[2], real[2:])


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
def heard_at(radios: Radios, group: PoweredGroup, powers: Floats, receiver: int) -> float:
    """Noise and interference, against the signal at full power."""
    heard = radios.noise[receiver]
    for index in range(group.size[0]):
        heard += powers[index] * radios.coupling[group.modes[index], receiver]
    return heard


@helper
def worst_receiver(
    radios: Radios, group: PoweredGroup, powers: Floats, mode: int
) -> tuple[int, float]:
    worst, most = radios.starts[mode], 0.0
    for receiver in range(radios.starts[mode], radios.starts[mode + 1]):
        heard = heard_at(radios, group, powers, receiver)
        if heard > most:
            worst, most = receiver, heard
    return worst, most


@helper
def rate_of(radios: Radios, group: PoweredGroup, powers: Floats, index: int) -> float:
    heard = worst_receiver(radios, group, powers, group.modes[index])[1]
    return rate_at(radios.curve, heard / powers[index])


@helper
def charge_at(radios: Radios, mode: int, power: float) -> float:
    return radios.charges[FIXED, mode] + radios.charges[AT_FULL_POWER, mode] * power


@helper
def value_of(radios: Radios, group: PoweredGroup, powers: Floats, weights: Floats) -> float:
    """Zero if a member gets nothing, since the group is no worse without it."""
    value = 0.0
    for index in range(group.size[0]):
        rate = rate_of(radios, group, powers, index)
        if rate == 0:
            return 0.0
        mode = group.modes[index]
        value += weights[mode] * rate - charge_at(radios, mode, powers[index])
    return value


@helper
def find_least_powers(radios: Radios, group: PoweredGroup, slack: float) -> bool:
    """The least that keep each load within `slack` times its limit. Are they in the range?

    They are the limit of power ← max(least power, what it needs). Rather than creep there, each
    round notes which of the two binds, and at which receiver, and solves those equations.
    """
    size, powers, inverse = group.size[0], group.powers, group.inverse
    for index in range(size):
        powers[index], group.limits[index] = radios.least_power, AT_LEAST_POWER
        for other in range(size):
            inverse[index, other] = index == other
    # Powers only rise, so it settles; but rounding can toss one between two equal receivers.
    for _ in range(_ROUNDS_PER_MEMBER * size + 2):
        is_settled = True
        for index in range(size):
            receiver, heard = worst_receiver(radios, group, powers, group.modes[index])
            needed = heard / (group.loads[index] * slack)
            if needed > _SETTLED:
                return False
            if needed > powers[index] * _SETTLED and receiver != group.limits[index]:
                group.limits[index], is_settled = receiver, False
        if is_settled:
            return True
        if not _solve(radios, group, slack):
            return False
    return True


@helper
def _solve(radios: Radios, group: PoweredGroup, slack: float) -> bool:
    """By Gauss-Jordan elimination. Some powers suffice if and only if every pivot is positive."""
    size, inverse = group.size[0], group.inverse
    for row in range(size):
        receiver, scale = group.limits[row], -1 / (group.loads[row] * slack)
        for column in range(size):
            coupling = (
                0.0 if receiver < 0 else radios.coupling[group.modes[column], receiver] * scale
            )
            inverse[row, column] = 1.0 if row == column else coupling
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
        group.powers[row] = 0.0
    for column in range(size):
        receiver, alone = group.limits[column], radios.least_power
        if receiver >= 0:
            alone = radios.noise[receiver] / (group.loads[column] * slack)
        for row in range(size):
            group.powers[row] += inverse[row, column] * alone
    return True


@helper
def round_powers_up(radios: Radios, group: PoweredGroup) -> bool:
    """Least powers with a little to spare where the range allows, so that a replay gets its steps.

    Steps already allow for rounding, and half of that allowance is kept in any case.
    """
    for slack in (1 - 1e-9, 1 - 5e-13):
        if find_least_powers(radios, group, slack):
            for index in range(group.size[0]):
                group.powers[index] = min(max(group.powers[index], radios.least_power), 1.0)
            return True
    return False


@helper
def take_row(group: PoweredGroup, row: Floats) -> None:
    group.size[0] = 0
    for mode in range(len(row)):
        if row[mode] > 0:
            group.modes[group.size[0]], group.powers[group.size[0]] = mode, row[mode]
            group.size[0] += 1


@helper
def write_row(group: PoweredGroup, powers: Floats, row: Floats) -> None:
    for mode in range(len(row)):
        row[mode] = 0.0
    for index in range(group.size[0]):
        row[group.modes[index]] = powers[index]


@kernel
def rates_of_rows(radios: Radios, group: PoweredGroup, rows: Floats) -> Floats:
    """Bit/s for each mode. Under a threshold, the caller's groups must all pass."""
    rates = np.zeros(rows.shape)
    for row in range(len(rows)):
        take_row(group, rows[row])
        for index in range(group.size[0]):
            rate = rate_of(radios, group, group.powers, index)
            rates[row, group.modes[index]] = radios.curve[UNIT] * rate
    return rates


@kernel
def least_power_rows(radios: Radios, group: PoweredGroup, aims: Floats) -> Floats:
    """The powers at which each row's modes get its rates, in the curve's unit; zeros if none do."""
    rows = np.zeros(aims.shape)
    for row in range(len(aims)):
        take_row(group, aims[row])
        for index in range(group.size[0]):
            group.loads[index] = load_for(radios.curve, group.powers[index])
        if round_powers_up(radios, group):
            write_row(group, group.powers, rows[row])
    return rows
