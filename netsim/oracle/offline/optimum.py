"""The offline optimum of a backlog or a trace: the first schedule, and what narrows it down."""

import math

from netsim.errors import InputError, NetsimError
from netsim.limits import MAX_OFFLINE_RATES
from netsim.model.arrays import frozen
from netsim.model.scenario import Scenario
from netsim.oracle.answer import OPTIMAL_GAP
from netsim.oracle.effort import Effort
from netsim.oracle.offline.drain import Drain
from netsim.oracle.offline.greedy import GreedyPlay
from netsim.oracle.offline_answers import Offline
from netsim.oracle.solution import Solution
from netsim.search.budget import Budget

_GRACE_S = 1.0  # for a first schedule, whatever the time limit
# Where the horizon comes long before the end, no run will need the answer.
_HORIZONS, _FEWEST_BLOCKS = 3, 2000


def offline_optimum(scenario: Scenario, fluid: Solution, effort: Effort) -> Offline | None:
    """`fluid` gives a start. There is no answer if the rates turn out not to be monotone."""
    if not scenario.offered_bits.any():
        return Offline("optimal", 0.0, 0.0)
    first, changes = GreedyPlay(scenario, effort), scenario.channel
    known_s = max(float(scenario.traffic.last_arrival_s), fluid.drain_bound_s or 0.0)
    drain: Drain | None = None

    def bounds() -> tuple[float, float]:
        low_s = max(first.origin_s + (drain.certificate.bound_s if drain else 0), known_s)
        high_s = first.origin_s + (drain or first).length_s
        if low_s > high_s * (1 + OPTIMAL_GAP) and not (drain and drain.counterexample):
            raise NetsimError("the bound from the fluid optimum is above the offline schedule.")
        return low_s, max(high_s, low_s)

    def work() -> None:
        nonlocal drain
        most_epochs = MAX_OFFLINE_RATES // scenario.network.links
        until_s = max(_HORIZONS * scenario.timing.end_s, _FEWEST_BLOCKS * changes.step_s)
        if (
            2 * until_s < fluid.lower_bound_s
            or changes.steps_within(fluid.lower_bound_s / 2) > most_epochs
        ):
            return
        first.play(until_s, most_epochs, Budget(max(effort.remaining_s, _GRACE_S), effort.report))
        if first.length_s == first.end_s == math.inf:  # the channel's last step leaves no way
            return
        drain = Drain(first, effort)
        if changes.vary:
            drain.bound_at(fluid.prices if fluid.prices.any() else first.queues.airtimes)
        if first.length_s < math.inf or first.is_stranded:
            drain.close_gap(effort.gap)

    effort.bounds = bounds
    effort.spend_on(work)
    if drain and drain.counterexample:
        return None
    if first.is_final and drain and not (drain.certificate.is_covered or scenario.horizon_s):
        raise InputError(
            "the traffic can never be delivered: no schedule gets it all through before changes "
            "cut its way for good. Send fewer bits, or set simulation.horizon_s to see how far a "
            "run gets."
        )
    low_s, high_s = bounds()
    # Relative to the origin, since a trace may begin at a Unix time.
    is_proven = high_s - low_s <= OPTIMAL_GAP * (low_s - first.origin_s) + math.ulp(low_s)
    status = "optimal" if is_proven else effort.status
    schedule = (*first.settled, *(drain or first).steps) if high_s < math.inf else ()
    if not drain:
        return Offline(status, high_s, low_s, schedule)
    epochs = max(int(drain.edges_s.searchsorted(drain.certificate.bound_s)), 1)
    edges_s = frozen(first.origin_s + drain.edges_s[: epochs + 1])
    prices = frozen(drain.certificate.prices[:epochs])
    return Offline(status, high_s, low_s, schedule, edges_s, prices)
