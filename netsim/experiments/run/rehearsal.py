"""Warms up netsim's own code, so that the first scheduler to be timed is not the slowest."""

import warnings
from contextlib import suppress

import numpy as np

from netsim.errors import NetsimError
from netsim.experiments.run.simulation import Simulation
from netsim.model.scenario import Scenario
from netsim.plugins.catalogue import is_built_in
from netsim.search.choose import is_compiled

_LINKS = _DECISIONS = 8
# A plug-in may have side effects, so it runs only once. These call all that it can ask of netsim.
_STAND_INS = ("tf-wsr-exact", "tf-wsr-heuristic")
_rehearsed: set[tuple[type, bool, bool, str]] = set()


def rehearse(scenario: Scenario, scheduler: object) -> None:
    """Make a few decisions for a few of the links, once in each process."""
    network = scenario.network
    if not is_compiled(network):  # the user's rate function is not ours to call for nothing
        return
    for spec in (str(scheduler),) if is_built_in(scheduler) else _STAND_INS:
        if (key := (type(network), network.is_plain, network.choices.is_range, spec)) in _rehearsed:
            continue
        _rehearsed.add(key)
        demand_bits = network.rates_alone * (np.cumsum(network.rates_alone > 0) <= _LINKS)
        with suppress(NetsimError), warnings.catch_warnings(action="ignore"):
            simulation = Simulation(Scenario(network, demand_bits, delta_s=1.0), spec)
            for _ in range(_DECISIONS):
                simulation.step()
