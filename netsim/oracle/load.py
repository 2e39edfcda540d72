"""The oracle as capacity."""

from dataclasses import replace

from netsim.errors import InputError, warn
from netsim.model.arrays import finite_number
from netsim.model.scenario import Scenario, require_scenario
from netsim.oracle.answer import range_text
from netsim.oracle.effort import Effort
from netsim.oracle.share.over_blocks import faded_load
from netsim.oracle.solve import shortest_schedule

_TIME_LIMIT_S = 60.0


def with_load(scenario: Scenario, load: float) -> Scenario:
    """Scale all arrival rates by one factor, so that the scenario has the load that you ask for.

    The load is the length of the shortest schedule for one second's mean traffic, in seconds.
    Below 1 some scheduler keeps the queues stable, and above 1 none can. It allows for guards.
    Under fading it is worked out on a sample of blocks, each of which shares its own time. With a
    continuous range of powers it may be proven only within a range, which a warning gives.

    Args:
        scenario: A scenario with `Poisson`, `Periodic`, `OnOff` or `Bernoulli` arrivals.
        load: The load to give it, above zero.

    Returns:
        A new `Scenario`, which differs only in its arrival rates.

    Raises:
        InputError: If there are no such arrivals, or their load is not proven within 60 s.

    Example:
        Two links send at 1 bit/s, and must take turns.

        >>> import netsim
        >>> network = netsim.Network.from_conflicts([(0, 1)], links=2)
        >>> arrivals = netsim.Poisson(rate_bps=[1, 3], packet_bits=1)
        >>> scenario = netsim.Scenario(network, arrivals=arrivals, horizon_s=100)
        >>> netsim.with_load(scenario, 0.8).arrivals.rate_bps.round(6).tolist()
        [0.2, 0.6]
    """
    finite_number(load, "load", positive=True)
    arrivals = require_scenario(scenario).traffic.steady
    if not arrivals or not arrivals.rate_bps.any():
        raise InputError(
            "only Poisson, periodic, on-off or Bernoulli arrivals can be scaled to a load. "
            "Add some."
        )
    effort = Effort(_TIME_LIMIT_S)
    if scenario.channel.vary:
        status, high, low, _ = faded_load(scenario, effort).scaled(1 / scenario.timing.open_share)
    else:
        best = shortest_schedule(scenario, effort)
        status, high, low = best.status, best.length_s, best.lower_bound_s
    if effort.status == "interrupted":
        raise KeyboardInterrupt
    if status == "gap" and low and scenario.network.choices.is_range:
        least = load * low / high
        warn(f"with a range of powers, the load is only proven to be from {least:.4g} to {load:g}.")
    elif status not in ("optimal", "sampled"):
        raise InputError(
            f"the load of the given rates is {range_text(status, high, low, '')}, so they cannot "
            "be scaled to an exact load. Set rate_bps yourself, and remove load."
        )
    rates = arrivals.rate_bps * (load / high)
    return replace(scenario, arrivals=replace(arrivals, rate_bps=rates))
