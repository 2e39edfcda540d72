"""From prices to a time before which no schedule can have drained."""

from typing import NamedTuple

import numpy as np

from netsim.model.arrays import Floats


class Certificate(NamedTuple):
    """`is_covered` is False if all the epochs together fall short, and the bound is their end."""

    bound_s: float
    is_covered: bool
    prices: Floats  # by epoch and link


def time_to_earn(cost: float, edges_s: Floats, worth: Floats) -> tuple[float, bool]:
    """When epochs that are worth this much in each second have covered the cost; and if they do."""
    earned = np.append(0.0, np.cumsum(worth * np.diff(edges_s)))
    last = int(earned.searchsorted(cost * (1 - 1e-13))) - 1
    if not 0 <= last < len(worth):
        return edges_s.item(max(last, 0)), bool(earned[-1] >= cost * (1 - 1e-6))
    time_s = edges_s.item(last) + (cost - earned.item(last)) / worth.item(last)
    return min(time_s, edges_s.item(last + 1)), True
