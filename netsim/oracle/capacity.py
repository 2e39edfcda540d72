"""The oracle as capacity."""

from dataclasses import replace

from netsim.errors import InputError, warn
from netsim.model.arrays import finite_number
from netsim.model.scenario import Scenario, require_scenario
from netsim.oracle.solve import solve

_TIME_LIMIT_S = 60.0


def with_load(scenario: Scenario, load: float) -> Scenario:
    """The scenario with all arrival rates scaled alike, so that its load is `load`."""
    finite_number(load, "load", positive=True)
    arrivals = require_scenario(scenario).traffic.steady
    if not arrivals or not arrivals.rate_bps.any():
        raise InputError(
            "only Poisson, periodic or on-off arrivals can be scaled to a load. Add some."
        )
    solution = solve(scenario, time_limit_s=_TIME_LIMIT_S)
    if solution.status == "interrupted":
        raise KeyboardInterrupt
    if solution.status == "gap" and scenario.network.choices.is_range:
        least = load * solution.lower_bound_s / solution.length_s
        warn(f"with a range of powers, the load is only proven to be from {least:.4g} to {load:g}.")
    elif solution.load is None:
        raise InputError(
            f"the load of the given rates is {solution.optimum_text}, so they cannot be scaled to "
            "an exact load. Set rate_bps yourself, and remove load."
        )
    rates = arrivals.rate_bps * (load / solution.length_s)
    return replace(scenario, arrivals=replace(arrivals, rate_bps=rates))
