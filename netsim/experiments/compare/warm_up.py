"""Runs netsim's own code once before it is timed.

Without that, the first scheduler of a process seems up to four times as costly per decision as the
same one does later. A median would not do: it hides the one decision in which a plan is made.
"""

import warnings
from contextlib import suppress

import numpy as np

from netsim.errors import NetsimError
from netsim.experiments.run.simulation import Simulation
from netsim.model.scenario import Scenario
from netsim.plugins.catalogue import is_built_in
from netsim.search.choose import is_compiled

_LINKS = _DECISIONS = 8
# A plug-in may have side effects, so these run in its place. They use the searches that it may.
_STAND_INS = ("tf-wsr-exact", "tf-wsr-heuristic")
_warm: set[tuple[object, ...]] = set()


def warm_up(scenario: Scenario, scheduler: object) -> None:
    """Make a few decisions for a few links, once in a process for each kind of search."""
    network = scenario.network
    if not is_compiled(network):  # a user's rate function may be slow, or count its calls
        return
    for spec in [str(scheduler)] if is_built_in(scheduler) else _STAND_INS:
        kind = spec, type(network), network.is_plain, network.choices.is_range
        if kind in _warm:
            continue
        _warm.add(kind)
        is_early = np.cumsum(network.rates_alone > 0) <= _LINKS
        demand_bits = np.where(is_early, network.rates_alone, 0.0)
        with suppress(NetsimError), warnings.catch_warnings(action="ignore"):
            simulation = Simulation(Scenario(network, demand_bits, delta_s=1.0), spec)
            for _ in range(_DECISIONS):
                simulation.step()
