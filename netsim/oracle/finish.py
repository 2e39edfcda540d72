"""From an LP's rough plan to a schedule that meets each demand exactly, with few groups.

All of it is plain numpy on the network's own rates, so it also checks the solver and the kernels.
"""

from collections.abc import Iterable
from itertools import compress

import numpy as np

from netsim.errors import NetsimError
from netsim.model.arrays import Floats
from netsim.model.groups import Group
from netsim.model.network import Network
from netsim.model.schedule import EMPTY_TOLERANCE, Interval, Schedule

_VERIFY_TOLERANCE = 1e-9


def finish(
    network: Network, demand_bits: Floats, plan: Iterable[Interval], sheds: bool = True
) -> Schedule:
    """A schedule no longer than the plan, apart from what the plan leaves unsent.

    If it `sheds`, at most one group for each link is left, which may cost energy.
    """
    durations, rates = _play(network, demand_bits, plan)
    groups, links = list(durations), np.flatnonzero(demand_bits)
    # What each group sends of each link's demand in a second.
    shares = np.zeros((len(groups), network.links))
    for row, group in zip(shares, groups, strict=True):
        row[list(group)] = rates[group]
    shares = shares[:, links] / demand_bits[links]
    seconds = np.array(list(durations.values()))
    if sheds and len(groups) > len(links):
        seconds = _shed_groups(shares, seconds)
    error = np.abs(seconds @ shares - 1).max(initial=0)
    if not error <= _VERIFY_TOLERANCE:
        raise NetsimError(f"the oracle's schedule misses a demand by {error:.2g} of it.")
    pairs = zip(groups, seconds.tolist(), strict=True)
    sends = network.modes.sends
    return tuple(
        Interval(sends(group), duration_s) for group, duration_s in pairs if duration_s > 0
    )


def _play(
    network: Network, demand_bits: Floats, plan: Iterable[Interval]
) -> tuple[dict[Group, float], dict[Group, Floats]]:
    """Follow the plan, taking links out as they empty, and then serve alone whatever is left."""
    backlog = demand_bits.copy()
    crumbs = demand_bits * EMPTY_TOLERANCE
    durations: dict[Group, float] = {}
    rates_of: dict[Group, Floats] = {}

    def serve(group: Group, left_s: float) -> None:
        group = tuple([member for member in group if backlog.item(member) > 0])
        while group and left_s > 0:
            members = np.array(group)
            rates = rates_of[group] = network.member_rates(group)
            if not rates.all():
                group = tuple(compress(group, rates > 0))
                continue
            queued = backlog[members]
            step_s = min(left_s, float((queued / rates).min()))
            queued -= rates * step_s
            busy = queued > crumbs[members]
            backlog[members] = queued * busy
            durations[group] = durations.get(group, 0.0) + step_s
            group = tuple(compress(group, busy.tolist()))
            # What remains of an interval after its last planned bit is rounding, too.
            left_s = 0.0 if step_s >= left_s * (1 - EMPTY_TOLERANCE / 10) else left_s - step_s

    for group, duration_s in plan:
        serve(network.modes.tuned(group), duration_s)
    for link in np.flatnonzero(backlog).tolist():
        serve((network.modes.fastest(link),), np.inf)
    return durations, rates_of


def _shed_groups(shares: Floats, seconds: Floats) -> Floats:
    """Durations that send the same in no more time, of which at most one for each link is positive.

    With more groups than links, some change of durations alters no link's total. Follow it,
    in the direction that does not lengthen the schedule, until one duration reaches zero.
    """
    # Count each duration by the largest share that it sends, so that all lie between 0 and 1.
    unit_s = 1 / shares.max(axis=1)
    amounts = seconds / unit_s
    orthonormal = np.linalg.qr(shares * unit_s[:, None], mode="complete")[0]
    changes = orthonormal[:, shares.shape[1] :].T.copy()
    while len(changes):
        change = changes[0] if changes[0] @ unit_s <= 0 else -changes[0]
        shrinking = np.flatnonzero(change < -1e-14)
        if not len(shrinking):
            raise NetsimError("the oracle could not reduce its schedule to one group a link.")
        steps = amounts[shrinking] / -change[shrinking]
        gone = shrinking[steps.argmin()]
        amounts = np.maximum(amounts + steps.min() * change, 0)
        amounts[gone] = 0
        # A reflection leaves only the first change touching that group, and keeps them orthonormal.
        mirror = changes[:, gone].copy()
        mirror[0] += np.copysign(np.linalg.norm(mirror), mirror[0])
        changes = changes[1:] - np.outer(mirror[1:] * (2 / (mirror @ mirror)), mirror @ changes)
        changes[:, gone] = 0
    return amounts * unit_s
