"""A bound on a box of Shannon or BPSK rates that tightens with the square of its width.

A member's log SINR is concave in the log powers, and its rate is convex in its log SINR. So within
the box, the rate is below its chord, and the sum of the chords is concave, also less the charges.
Any tangent plane lies above that sum, and the plane's highest corner is the bound. Climbing first
makes the plane flat.
"""

import numpy as np

from netsim.model.arrays import Floats
from netsim.search.kernels.curves import KIND, SHANNON, rate_at
from netsim.search.kernels.jit import helper
from netsim.search.power.kernels.radios import (
    AT_FULL_POWER,
    PoweredGroup,
    Radios,
    charge_at,
    load_for,
    worst_receiver,
)

# The rows of the scratch matrix, by member. PRICE is the harm and charge of a unit of its power.
POWER, ERROR, _SLOPE, _PRICE = range(4)
_CLIMBS, _MOST_TURNS, _POLISHES = 6, 14, 200
# Beyond any rounding in the sums below.
_MARGIN = 1e-12

Pair = tuple[float, float]


@helper
def _price_powers(radios: Radios, group: PoweredGroup, rows: Floats) -> None:
    size = group.size[0]
    for index in range(size):
        rows[_PRICE, index] = radios.charges[AT_FULL_POWER, group.modes[index]]
    for index in range(size):
        receiver, heard = worst_receiver(radios, group, rows[POWER], group.modes[index])
        share = rows[_SLOPE, index] / heard
        for other in range(size):
            rows[_PRICE, other] += share * radios.coupling[group.modes[other], receiver]


@helper
def _climb(radios: Radios, group: PoweredGroup, rows: Floats, floors: Floats) -> None:
    """Each member takes the power at which its own gain and the others' loss balance."""
    _price_powers(radios, group, rows)
    for index in range(group.size[0]):
        slope, price = rows[_SLOPE, index], rows[_PRICE, index]
        rows[POWER, index] = 1.0 if slope >= price else max(slope / price, floors[index])


@helper
def _plane(radios: Radios, group: PoweredGroup, weights: Floats, box: Floats, rows: Floats) -> Pair:
    """The sum of the chords at these powers, and how far its tangent plane rises from there."""
    _price_powers(radios, group, rows)
    height = rise = 0.0
    for index in range(group.size[0]):
        mode, power, slope = group.modes[index], rows[POWER, index], rows[_SLOPE, index]
        load, high = worst_receiver(radios, group, rows[POWER], mode)[1] / power, box[1, mode]
        chord = weights[mode] * high + slope * np.log(load_for(radios.curve, high) / load)
        rows[ERROR, index] = chord - weights[mode] * rate_at(radios.curve, load)
        tilt = slope - power * rows[_PRICE, index]
        height += chord - charge_at(radios, mode, power)
        rise += tilt * np.log((1.0 if tilt > 0 else group.powers[index]) / power)
    return height, rise


@helper
def chord_bound(
    radios: Radios, group: PoweredGroup, weights: Floats, box: Floats, rows: Floats, aim: float
) -> float:
    """For the members, whose rates are from box[0] to box[1], and who have their least powers.

    It climbs until it is clear whether the bound can come down to `aim`. It leaves good powers in
    `rows`, and how far each member's chord is above its rate there.
    """
    for index in range(group.size[0]):
        mode = group.modes[index]
        width = np.log(group.loads[index] / load_for(radios.curve, box[1, mode]))
        slope = (box[1, mode] - box[0, mode]) / width if width > 1e-9 else 0.0
        rows[_SLOPE, index], rows[POWER, index] = weights[mode] * slope, 1.0
    bound = np.inf
    for turn in range(1, _MOST_TURNS):
        for _ in range(_CLIMBS * turn):
            _climb(radios, group, rows, group.powers)
        height, rise = _plane(radios, group, weights, box, rows)
        bound = min(bound, height + rise + abs(height + rise) * _MARGIN)
        if bound <= aim or height > aim:
            break
    return bound


@helper
def polish(radios: Radios, group: PoweredGroup, weights: Floats, rows: Floats) -> None:
    """Move the powers in `rows` towards a local best, by climbing on the rates' own slopes."""
    for index in range(group.size[0]):
        rows[ERROR, index] = radios.least_power
    for _ in range(_POLISHES if radios.curve[KIND] == SHANNON else 0):
        for index in range(group.size[0]):
            load = worst_receiver(radios, group, rows[POWER], group.modes[index])[1]
            slope = weights[group.modes[index]] / (1 + load / rows[POWER, index])
            rows[_SLOPE, index] = slope / np.log(2.0)
        _climb(radios, group, rows, rows[ERROR])
