"""Random link layouts."""

import math

import numpy as np

from netsim.errors import InputError
from netsim.limits import check_link_count
from netsim.model.arrays import Floats, finite_number, whole_number
from netsim.model.streams import Stream

_MOST_DRAWS = 1_000


def random_layout(
    links: int, seed: int, area_m: float, min_length_m: float, max_length_m: float, uniform_in: str
) -> tuple[Floats, Floats]:
    """Transmitters uniform in a square; receivers in a ring, uniform in "area" or "length"."""
    if uniform_in not in ("area", "length"):
        raise InputError(f'uniform_in is {uniform_in!r}. Say "area" or "length".')
    power = 2 if uniform_in == "area" else 1
    check_link_count(whole_number(links, "links", least=1))
    finite_number(area_m, "area_m", positive=True)
    finite_number(max_length_m, "max_length_m", positive=True)
    if not 0 <= finite_number(min_length_m, "min_length_m") <= max_length_m:
        raise InputError(
            f"min_length_m is {min_length_m:g}. Give 0 up to max_length_m, {max_length_m:g}."
        )
    rng = Stream.LAYOUT.generator(whole_number(seed, "seed"))
    # No link is longer than the diagonal, so drawing beyond it would only waste draws.
    longest_m = max(min(max_length_m, area_m * math.sqrt(2)), min_length_m)
    tx_m = rng.uniform(0, area_m, (links, 2))
    rx_m = np.empty_like(tx_m)
    outside = np.arange(links)
    for _ in range(_MOST_DRAWS):
        length_m = rng.uniform(min_length_m**power, longest_m**power, len(outside)) ** (1 / power)
        angle = rng.uniform(0, 2 * math.pi, len(outside))
        rx_m[outside] = tx_m[outside] + (length_m * [np.cos(angle), np.sin(angle)]).T
        outside = np.flatnonzero(((rx_m < 0) | (rx_m > area_m)).any(axis=1))
        if not len(outside):
            return tx_m, rx_m
    raise InputError(
        f"links of at least {min_length_m:g} m do not fit in a square of {area_m:g} m. "
        "Lower min_length_m, or raise area_m."
    )
