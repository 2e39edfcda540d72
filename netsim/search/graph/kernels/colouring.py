"""Greedy colouring, where a link needs its colours for some time, and may have several modes.

Time is cut into *spans*, each with one group. A link takes the earliest that it fits into, and cuts
at most one of them in two. With equal times and one mode each, the spans are the usual colours.
"""

import numpy as np

from netsim.model.arrays import Bools, Floats, Ints
from netsim.search.kernels.jit import helper, kernel
from netsim.search.kernels.machine import lowest_bit

_NEGLIGIBLE = 1e-13  # of a link's time


@helper
def _free_mode(blocked: Ints, span: int, first: int, end: int) -> int:
    for mode in range(first, end):
        if not blocked[span, mode >> 6] >> (mode & 63) & 1:
            return mode
    return -1


@helper
def _block(
    blocked: Ints, neighbours: Ints, owners: Ints, saturation: Floats, duration: float
) -> None:
    for word in range(len(blocked)):
        bits = neighbours[word] & ~blocked[word]
        blocked[word] |= bits
        while bits and duration:
            saturation[owners[64 * word + lowest_bit(bits)]] += duration
            bits &= bits - 1


@kernel
def colour(
    neighbours: Ints, firsts: Ints, owners: Ints, times: Floats, order: Ints, by_saturation: bool
) -> tuple[Bools, Floats]:
    """The spans' groups and durations. `neighbours` has a bitset of conflicts for each mode.

    Links go in `order`. `by_saturation` (DSATUR), that only breaks ties, and the link goes first
    that is blocked for longest.
    """
    count, spans = len(order), 0
    groups, durations = np.zeros((count, len(owners)), np.bool_), np.zeros(count)
    blocked = np.zeros((count, neighbours.shape[1]), np.int64)
    saturation = np.zeros(len(times))
    for turn in range(count):
        link = order[0 if by_saturation else turn]
        for other in order[: count * by_saturation]:
            link = other if saturation[other] > saturation[link] else link
        saturation[link], left, span = -np.inf, times[link], 0
        negligible = times[link] * _NEGLIGIBLE
        while left > negligible:
            if span == spans:
                durations[span], spans = left, spans + 1
            mode = _free_mode(blocked, span, firsts[link], firsts[link + 1])
            if mode >= 0:
                if durations[span] > left + negligible:
                    for item in range(len(owners)):
                        groups[spans, item] = groups[span, item]
                    for word in range(blocked.shape[1]):
                        blocked[spans, word] = blocked[span, word]
                    durations[spans], durations[span] = durations[span] - left, left
                    spans += 1
                groups[span, mode], left = True, left - durations[span]
                counted = durations[span] * by_saturation
                _block(blocked[span], neighbours[mode], owners, saturation, counted)
            span += 1
    return groups[:spans], durations[:spans]
