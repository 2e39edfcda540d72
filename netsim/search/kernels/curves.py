"""Rate curves for kernels.

Kernels work with a receiver's *load*: its noise and interference divided by its signal, that is
1 / SINR. Loads add, and a conflict is an infinite load. `coupling[k, i]` is the load that link k
puts on link i, and `coupling[i, i]` the load of the noise.

A curve is an array: its kind, its unit in bit/s, then a (highest load, rate) pair for each step,
lowest rate first. The Shannon gap and the BPSK constant are already folded into the loads.
"""

import math

import numpy as np

from netsim.model.arrays import Bools, Floats
from netsim.search.kernels.jit import helper, kernel
from netsim.search.kernels.lanes import Lanes, exponent, if_at_most, mantissa

SHANNON, BPSK, STEPS, THRESHOLD = 0.0, 1.0, 2.0, 3.0
KIND, UNIT, FIRST_STEP = 0, 1, 2

# A polynomial P with log2(1 + m) <= m P(m) <= (1 + BOUND_SLACK) log2(1 + m) for m from 0 to 1.
_P0, _P1, _P2, _P3, _P4 = 1.442695329, -0.717028327, 0.441924403, -0.227132749, 0.059654975
BOUND_SLACK = 1.2e-4
# Summing loads in another order can move them by an ulp or so, and with them a step.
_LOAD_MARGIN = 1 + 1e-13
_LOG2_E = 1 / math.log(2)


@helper
def rate_at(curve: Floats, load: float) -> float:
    """The rate, in the curve's unit."""
    if curve[KIND] == SHANNON:
        return (math.log(1 + 1 / load) if load < 16 else math.log1p(1 / load)) * _LOG2_E
    if curve[KIND] == BPSK:
        return min(1.0, 1 / load)
    rate = 0.0
    for step in range(FIRST_STEP, len(curve), 2):
        rate = curve[step + 1] if load <= curve[step] else rate
    return rate


@helper
def highest_load(curve: Floats) -> float:
    """Beyond it, there is no rate."""
    return curve[FIRST_STEP] if len(curve) > FIRST_STEP else 1e300


@helper
def rates_at_most(curve: Floats, loads: Lanes) -> Lanes:
    """Upper bounds on `rate_at`, for eight loads. Zero stays zero."""
    if curve[KIND] == SHANNON:
        sinr = 1.0 / loads
        # Below 1 the SINR is itself the m of 1 + m, with none of its digits lost.
        m = if_at_most(sinr, 0.5, sinr, mantissa(1.0 + sinr) - 1.0)
        square = m * m
        return exponent(1.0 + sinr) + m * (_P0 + _P1 * m + square * (_P2 + _P3 * m + _P4 * square))
    if curve[KIND] == BPSK:
        return if_at_most(loads, 1.0, 1.0, 1.0 / loads)
    rates = if_at_most(loads, curve[FIRST_STEP] * _LOAD_MARGIN, curve[FIRST_STEP + 1], 0.0)
    for step in range(FIRST_STEP + 2, len(curve), 2):
        rates = if_at_most(loads, curve[step] * _LOAD_MARGIN, curve[step + 1], rates)
    return rates


@kernel
def rates_at(curve: Floats, loads: Floats) -> Floats:
    """Bit/s for each load of a matrix."""
    rates = np.empty(loads.shape)
    for row in range(len(loads)):
        for column in range(loads.shape[1]):
            rates[row, column] = curve[UNIT] * rate_at(curve, loads[row, column])
    return rates


@kernel
def rates_of_groups(coupling: Floats, curve: Floats, groups: Bools) -> Floats:
    """Bit/s for each row of masks. Under a threshold, the caller's groups must all pass."""
    rates = np.zeros(groups.shape)
    members = np.empty(groups.shape[1], np.int64)
    for row in range(len(groups)):
        size = 0
        for link in range(groups.shape[1]):
            members[size] = link
            size += groups[row, link]
        for sender in members[:size]:
            for member in members[:size]:
                rates[row, member] += coupling[sender, member]
        for member in members[:size]:
            rates[row, member] = curve[UNIT] * rate_at(curve, rates[row, member])
    return rates


@kernel
def entry_prices(coupling: Floats, curve: Floats, groups: Bools, prices: Floats) -> Floats:
    """For each link, the price at which it first brings one of the groups up to a value of 1."""
    least = np.full(len(prices), np.inf)
    members = np.empty(len(prices) + 1, np.int64)
    for row in range(len(groups)):
        size, loads = 0, np.zeros(len(prices))
        for sender in range(len(prices)):
            if groups[row, sender] and prices[sender] > 0:
                members[size] = sender
                size += 1
                for link in range(len(prices)):
                    loads[link] += coupling[sender, link]
        for link in range(len(prices)):
            rate, missing = curve[UNIT] * rate_at(curve, loads[link] + coupling[link, link]), 1.0
            for member in members[: size if rate > 0 else 0]:
                slowed = rate_at(curve, loads[member] + coupling[link, member])
                missing -= prices[member] * curve[UNIT] * slowed
            least[link] = min(least[link], missing / rate)
    return least
