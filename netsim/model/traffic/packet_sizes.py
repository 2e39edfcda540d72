"""The sizes of packets: fixed for each link or flow, or drawn from one distribution."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from netsim.errors import InputError, brief
from netsim.model.arrays import Floats, as_floats, finite_number, per_link
from netsim.model.streams import draws

# A distribution has one key, which is its name.
Sizes = Floats | dict[str, Any]


def checked_sizes(given: Any, names: Sequence[str]) -> Sizes:
    if not isinstance(given, Mapping) or len(given) != 1 or set(map(str, given)) <= set(names):
        if not (sizes := per_link(given, names, "packet_bits")).all():
            raise InputError(
                "packet_bits is 0. Give a size above zero; a quiet link has rate_bps 0."
            )
        return sizes
    [(kind, value)] = given.items()
    if kind == "exponential":
        return {kind: finite_number(value, "the mean of packet_bits", positive=True)}
    ends = as_floats(value, "packet_bits")
    is_range = ends.shape == (2,) and 0 <= ends[0] <= ends[1] < np.inf
    if kind == "uniform" and is_range and ends[1] > 0:
        return {kind: ends.tolist()}
    raise InputError(
        f"packet_bits is {brief(given)}. Give a size, one for each link, "
        '{"exponential": mean} or {"uniform": [least, most]}.'
    )


def mean_bits(sizes: Sizes) -> Floats | float:
    return float(np.mean(*sizes.values())) if isinstance(sizes, dict) else sizes


def least_bits(sizes: Sizes) -> Floats | float:
    return sizes.get("uniform", [0.0])[0] if isinstance(sizes, dict) else sizes


def draw_sizes(sizes: Sizes, link: int, rng: np.random.Generator) -> Iterator[float]:
    if not isinstance(sizes, dict):
        return itertools.repeat(sizes.item(link))
    [(kind, value)] = sizes.items()
    return draws(getattr(rng, kind), *np.atleast_1d(value))
