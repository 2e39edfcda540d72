"""The paper's hardness construction: an SINR network that behaves like a given graph."""

import math
from collections.abc import Callable

import numpy as np

from netsim.errors import InputError, brief
from netsim.model.network.network import Network
from netsim.model.radio.curves import RateCurve, as_curve


def hardness_network(
    graph: Network, rate: RateCurve | Callable[[float], float] | None = None
) -> Network:
    """Turn a conflict graph into a network with gains that has the same optimum.

    This is the construction in the paper's proof that the problem is NP-hard. It makes hard test
    cases whose answers are known. Among N links, each gets 1 bit/s unless a neighbour in the graph
    sends too, and then it gets less than 1/N. So the optimum is that of the graph, for any
    demands. In a scenario file, `as_sinr = true` on a conflict graph does the same.

    Args:
        graph: A conflict graph, as from `Network.from_conflicts`.
        rate: The rate curve, or a function from one linear SINR to bit/s. It must be continuous
            and increasing, and reach 1 bit/s at a bandwidth of 1 Hz. `None` means `Shannon()`.

    Returns:
        A `SinrNetwork` with the same links, of which no two conflict.

    References:
        V. Angelakis, A. Ephremides, Q. He and D. Yuan, "Minimum-Length Scheduling with Finite
        Queues: Solution Characterization and Algorithmic Framework" (2012).

    Example:
        In a ring of five links, at most two can send at once, so five bits take 2.5 s.

        >>> import netsim
        >>> ring = netsim.Network.from_conflicts([(i, (i + 1) % 5) for i in range(5)], links=5)
        >>> network = netsim.theory.hardness_network(ring)
        >>> round(netsim.solve(netsim.Scenario(network, demand_bits=1)).optimum_s, 6)
        2.5
    """
    if (
        not (isinstance(graph, Network) and graph.is_graph)
        or (graph.lossless.rates_alone != 1).any()
    ):
        raise InputError(
            f"{brief(graph)} is no conflict graph whose links all send 1 bit/s. Give one."
        )
    curve = as_curve(rate)
    if curve.least_sinr:
        raise InputError("a step curve cannot imitate a graph. Use Shannon or BPSK rates.")
    at_least, at_most = curve.rates(np.array([1e-30, 1e30]), 1.0)
    if at_least >= 1 / graph.links or at_most < 1:
        missed = 1 if at_most < 1 else 1 / graph.links
        raise InputError(f"the rate curve never passes {missed:g} bit/s. It must rise from 0 to 1.")
    v = curve.least_sinr_for(1 / graph.links)
    direct = min(v, 1.0)
    gains = direct * np.eye(graph.links) + (0 if graph.conflicts is None else graph.conflicts)
    return Network.from_gains(
        gains,
        rows="tx",
        unit="linear",
        rate=curve,
        power_dbm=10 * math.log10(v / direct),
        noise_dbm=10 * math.log10(v / curve.least_sinr_for(1.0)),
        names=graph.names,
        channels=graph.choices.channels if graph.choices.channels > 1 else None,
        channel=graph.choices.pins or None,
        delivery=graph.delivery,
    )
