"""The paper's heuristic where links have modes: each link that joins takes its best one.

The members keep their powers. With a range, a newcomer tries some powers across it. Under step
rates it may also join at any step that all can reach, with the least powers that do so.
"""

import numpy as np

from netsim.model.arrays import Floats, Ints
from netsim.search.kernels.curves import FIRST_STEP, KIND, THRESHOLD, rate_at
from netsim.search.kernels.greedy import visited
from netsim.search.kernels.jit import helper, kernel
from netsim.search.kernels.ranking import HEURISTIC_STARTS, TIE, sort_by_rank
from netsim.search.power.kernels.radios import (
    PoweredGroup,
    Radios,
    has_steps,
    load_for,
    round_powers_up,
    write_row,
)

_POWERS_TRIED, _WIDEST_STEP = 11, 0.25  # at most 6 dB apart
# The rows of the scratch matrix, by member.
_POWER, _RATE = 0, 1


@helper
def _rate(radios: Radios, heard: Floats, mode: int, power: float, by: int, its: float) -> float:
    """Of `mode` at `power`, once the mode `by` sends at `its` power too."""
    most = 0.0
    for receiver in range(radios.starts[mode], radios.starts[mode + 1]):
        most = max(most, heard[receiver] + its * radios.coupling[by, receiver])
    return rate_at(radios.curve, most / power)


@helper
def _gain(
    radios: Radios,
    group: PoweredGroup,
    kept: Floats,
    heard: Floats,
    weights: Floats,
    new: tuple[int, float],
) -> float:
    """What a mode adds at some power. It is void once it is seen not to be positive."""
    mode, power = new
    gain = weights[mode] * _rate(radios, heard, mode, power, mode, 0.0)
    for index in range(group.size[0]):
        member = group.modes[index]
        if gain <= 0 or radios.conflicts[mode, member]:
            return 0.0
        rate = _rate(radios, heard, member, kept[_POWER, index], mode, power)
        gain -= weights[member] * (kept[_RATE, index] - rate)
        if rate == 0 and radios.curve[KIND] == THRESHOLD:
            return 0.0
    return gain


@helper
def _fits(radios: Radios, group: PoweredGroup, kept: Floats, mode: int, rate: float) -> bool:
    """Can it get this rate while the members keep theirs? If so, the group has the powers."""
    size = group.size[0]
    for index in range(size):
        if radios.conflicts[mode, group.modes[index]]:
            return False
        group.loads[index] = load_for(radios.curve, kept[_RATE, index])
    group.modes[size], group.loads[size] = mode, load_for(radios.curve, rate)
    group.size[0] += 1
    fits = round_powers_up(radios, group)
    group.size[0] -= 1
    return fits


@helper
def _join(
    radios: Radios, group: PoweredGroup, kept: Floats, heard: Floats, weights: Floats, modes: Ints
) -> None:
    """Add the best of a link's `modes`, given as the first and the one after its last."""
    size, curve, value = group.size[0], radios.curve, 0.0
    for index in range(size):
        value += weights[group.modes[index]] * kept[_RATE, index]
    best, best_power, best_rate, best_gain = modes[0] if size == 0 else -1, 1.0, 0.0, 0.0
    tries = _POWERS_TRIED if radios.least_power < 1 else 1
    step = max(radios.least_power ** (1 / (_POWERS_TRIED - 1)), _WIDEST_STEP)
    for mode in range(modes[0], modes[1]):
        for level in range(tries):
            power = max(step**level, radios.least_power)
            gain = _gain(radios, group, kept, heard, weights, (mode, power))
            if gain > best_gain + TIE * (value + best_gain):
                best, best_power, best_rate, best_gain = mode, power, 0.0, gain
        for at in range(FIRST_STEP + 1, len(curve) if tries > 1 and has_steps(radios) else 0, 2):
            worth = weights[mode] * curve[at]
            if worth > best_gain + TIE * (value + best_gain):
                if not _fits(radios, group, kept, mode, curve[at]):
                    break
                best, best_rate, best_gain = mode, curve[at], worth
    if best < 0:
        return
    first_changed, kept[_POWER, size] = size, best_power
    if best_rate and _fits(radios, group, kept, best, best_rate):
        first_changed = 0
        for receiver in range(len(heard)):
            heard[receiver] = radios.noise[receiver]
        for index in range(size + 1):
            kept[_POWER, index] = group.powers[index]
    group.modes[size], group.size[0] = best, size + 1
    for index in range(first_changed, size + 1):
        for receiver in range(len(heard)):
            heard[receiver] += kept[_POWER, index] * radios.coupling[group.modes[index], receiver]
    for index in range(size + 1):
        member = group.modes[index]
        kept[_RATE, index] = _rate(radios, heard, member, kept[_POWER, index], member, 0.0)


@kernel
def greedy_modes(
    radios: Radios, group: PoweredGroup, firsts: Ints, links: Ints, weights: Floats, rank: Floats
) -> Floats:
    """Link i has the modes firsts[i] : firsts[i + 1]. `weights` are by mode, and `rank` by link."""
    order, best, best_value = links.copy(), np.zeros(len(weights)), -1.0
    sort_by_rank(order, rank)
    kept = np.empty((2, len(order) + 1))
    for start in range(min(HEURISTIC_STARTS, len(order))):
        group.size[0], heard, value = 0, radios.noise.copy(), 0.0
        for turn in range(len(order)):
            _join(radios, group, kept, heard, weights, firsts[visited(order, start, turn) :])
        for index in range(group.size[0]):
            value += weights[group.modes[index]] * kept[_RATE, index]
        if value > best_value * (1 + TIE):
            best_value = value
            write_row(group, kept[_POWER], best)
    return best
