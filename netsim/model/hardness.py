"""The paper's hardness construction: an SINR network that behaves like a given graph."""

import math
from collections.abc import Callable

import numpy as np

from netsim.errors import InputError, brief
from netsim.model.curves import MCS, CustomCurve, RateCurve, Shannon, Threshold
from netsim.model.network import ConflictNetwork, Network


def hardness_network(
    graph: Network, rate: RateCurve | Callable[[float], float] | None = None
) -> Network:
    """A network with no conflicts whose optimum, for any demands, is that of the conflict graph.

    The curve f must be continuous and increasing, and reach 1 at a bandwidth of 1 Hz. With
    v = f⁻¹(1/N), a link gets 1 bit/s unless a neighbour sends too, and then less than 1/N.
    """
    if not isinstance(graph, ConflictNetwork) or (graph.rates_alone != 1).any():
        raise InputError(f"{brief(graph)} is not a conflict graph. Use Network.from_conflicts.")
    curve = CustomCurve(rate) if callable(rate) else rate or Shannon()
    if isinstance(curve, Threshold | MCS):
        raise InputError("a step curve cannot imitate a graph. Use Shannon or BPSK rates.")
    v = _inverse(curve, 1 / graph.links)
    direct = min(v, 1.0)
    gains = direct * np.eye(graph.links) + (0 if graph.conflicts is None else graph.conflicts)
    return Network.from_gains(
        gains,
        rows="tx",
        unit="linear",
        rate=curve,
        power_dbm=10 * math.log10(v / direct),
        noise_dbm=10 * math.log10(v / _inverse(curve, 1.0)),
        names=graph.names,
        channels=graph.choices.channels,
    )


def _inverse(curve: RateCurve, rate_bps: float) -> float:
    """The least SINR that gives this rate, by bisection."""

    def reaches(sinr: float) -> bool:
        return bool(curve.rates(np.array([sinr]), 1.0)[0] >= rate_bps)

    low, high = 1e-30, 1e30
    if reaches(low) or not reaches(high):
        raise InputError(
            f"the rate curve never passes {rate_bps:g} bit/s. It must rise from 0 to 1."
        )
    for _ in range(80):
        middle = math.sqrt(low * high)
        low, high = (low, middle) if reaches(middle) else (middle, high)
    return high
