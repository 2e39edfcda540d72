"""From an LP's rough plan to a schedule that meets each demand exactly, with few groups.

All of it is plain numpy on the network's own rates, so it also checks the solver and the kernels.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import compress
from typing import Any

import numpy as np

from netsim.errors import NetsimError
from netsim.model.arrays import Floats, Ints
from netsim.model.groups import Group, as_masks
from netsim.model.network.network import Network
from netsim.model.schedule import EMPTY_TOLERANCE, Interval, Schedule
from netsim.oracle.columns.quick_rates import quick_rates
from netsim.search.budget import Budget, run_or_abandon

_VERIFY_TOLERANCE = 1e-9
_MOST_LINKS_CHECKED_AT_ONCE = 32


def finish(
    network: Network,
    demand_bits: Floats,
    plan: Sequence[Interval],
    sheds: bool = True,
    budget: Budget | None = None,
) -> Schedule:
    """A schedule no longer than the plan, apart from what the plan leaves unsent.

    If it `sheds`, at most one group for each link is left, which may cost energy.
    """
    if network.links <= _MOST_LINKS_CHECKED_AT_ONCE and _is_finished(network, demand_bits, plan):
        return tuple(plan)
    budget, links = budget or Budget(), np.flatnonzero(demand_bits)
    turns = _play(network, demand_bits, plan, budget)
    seconds = np.array([turn.duration_s for turn in turns])
    if sheds and len(turns) > len(links):
        parts = np.array([(x.rates / demand_bits[x.members]).max() for x in turns]) * seconds
        least = np.argsort(parts, kind="stable")[: len(turns) - len(links)]
        if parts[least].sum() < _VERIFY_TOLERANCE / 10:  # rounding alone has made them
            seconds[least] = 0
    if sheds and np.count_nonzero(seconds) > len(links):
        # What each group sends of each link's demand in a second.
        shares = np.zeros((len(turns), len(links)), order="F")
        for row, turn in zip(shares, turns, strict=True):
            row[links.searchsorted(turn.members)] = turn.rates / demand_bits[turn.members]
        seconds = run_or_abandon(partial(shed_groups, shares, seconds), budget)
    sent, schedule, modes = np.zeros(network.links), [], network.modes
    as_sent = cache(lambda mode: modes.sends([mode])[0])  # there may be millions of members
    for turn, duration_s in zip(turns, seconds.tolist(), strict=True):
        if duration_s > 0:
            sent[turn.members] += turn.rates * duration_s
            budget.check()
            group = tuple(map(as_sent, turn.group)) if modes.vary else turn.group
            schedule.append(Interval(group, duration_s))
    error = np.abs(sent[links] / demand_bits[links] - 1).max(initial=0)
    if not error <= _VERIFY_TOLERANCE:
        raise NetsimError(f"the oracle's schedule misses a demand by {error:.2g} of it.")
    return tuple(schedule)


def _is_finished(network: Network, demand_bits: Floats, plan: Sequence[Interval]) -> bool:
    """A small LP's optimum often is, and seeing that is far quicker than playing it."""
    if not network.is_one_matrix or network.conflicts is not None:
        return False
    if not 0 < len(durations_s := dict(plan)) == len(plan) <= np.count_nonzero(demand_bits):
        return False
    radios, masks = network.with_gains(), as_masks(list(durations_s), network.links)
    sinr = radios.snr / (1 + masks @ (radios.received - np.diag(radios.snr)))
    rows, members = masks.nonzero()
    bits = radios.rate.rates(sinr[masks], radios.bandwidth_hz)
    bits = bits * np.take(list(durations_s.values()), rows)
    missed = np.abs(np.bincount(members, bits, len(demand_bits)) - demand_bits)
    has_no_sliver = (bits > demand_bits[members] * _VERIFY_TOLERANCE).all()
    return bool(has_no_sliver and (missed <= demand_bits * (EMPTY_TOLERANCE / 10)).all())


@dataclass
class _Turn:
    group: tuple[Any, ...]
    members: Ints
    rates: Floats
    duration_s: float = 0.0


def _play(
    network: Network, demand_bits: Floats, plan: Iterable[Interval], budget: Budget
) -> list[_Turn]:
    """Follow the plan, taking links out as they empty, and then serve alone whatever is left."""
    backlog, rounding = demand_bits.copy(), demand_bits * EMPTY_TOLERANCE
    modes, rates_of = network.modes, quick_rates(network)
    turns: dict[tuple[Any, ...], _Turn] = {}

    def serve(sends: Group, left_s: float) -> None:
        members = np.fromiter(sends, np.int64, len(sends))
        group: tuple[Any, ...] = modes.transmissions(sends) if modes.vary else sends
        busy = backlog[members] > 0
        while left_s > 0 and len(kept := members[busy]):
            budget.check()
            if len(kept) < len(members):
                group, members = tuple(compress(group, busy.tolist())), kept
            rates = rates_of(group)
            if np.count_nonzero(rates) < len(rates):
                busy = rates > 0
                continue
            queued = backlog[members]
            step_s = min(left_s, float((queued / rates).min()))
            queued -= rates * step_s
            busy = queued > rounding[members]
            backlog[members] = queued * busy
            turns.setdefault(group, _Turn(group, members, rates)).duration_s += step_s
            # What remains of an interval after its last planned bit is rounding, too.
            left_s = 0.0 if step_s >= left_s * (1 - EMPTY_TOLERANCE / 10) else left_s - step_s

    for group, duration_s in plan:
        serve(group, duration_s)
    for link in np.flatnonzero(backlog).tolist():
        serve((network.fastest(link),), np.inf)
    return list(turns.values())


def shed_groups(
    shares: Floats, seconds: Floats, budget: Budget, most_links_for_qr: int = 500
) -> Floats:
    """Durations that send the same in no more time, of which at most one for each link is positive.

    With more groups than links, some change of durations alters no link's total. Follow it,
    in the direction that does not lengthen the schedule, until one duration reaches zero.
    `shares` has what each group sends of each link's demand in a second, and is overwritten.
    """
    # Count each duration by the largest share that it sends, so that all lie between 0 and 1.
    unit_s = 1 / shares.max(axis=1)
    amounts = seconds / unit_s
    shares *= unit_s[:, None]

    def follow(changes: Floats) -> list[int]:
        """Bring a duration to zero for each of these orthonormal changes. Returns which."""
        budget.check()
        if half := len(changes) // 2:
            gone = follow(changes[:half])
            # Of all their mixes, these leave those groups alone, and are orthonormal again.
            rest = np.linalg.qr(changes[:, gone], mode="complete")[0][:, half:].T @ changes
            rest[:, gone] = 0
            return gone + follow(rest)
        change = changes[0] if changes[0] @ unit_s <= 0 else -changes[0]
        shrinking = np.flatnonzero(change < -1e-14)
        if not len(shrinking):
            raise NetsimError("the oracle could not reduce its schedule to one group a link.")
        steps = amounts[shrinking] / -change[shrinking]
        np.maximum(amounts + steps.min() * change, 0, out=amounts)
        amounts[first := int(shrinking[steps.argmin()])] = 0
        return [first]

    follow(_neutral_changes(shares, most_links_for_qr))
    return amounts * unit_s


def _neutral_changes(shares: Floats, most_links_for_qr: int) -> Floats:
    """Orthonormal rows with change @ shares = 0, one for each group too many."""
    groups, links = shares.shape
    if links <= most_links_for_qr:
        return np.linalg.qr(shares, mode="complete")[0][:, links:].T.copy()
    from scipy import linalg  # slow to import, but LU is five times quicker

    lower, swaps, _ = linalg.lapack.dgetrf(shares, overwrite_a=True)
    order = np.arange(groups)
    for row, other in enumerate(swaps):
        order[[row, other]] = order[[other, row]]
    mixes = linalg.solve_triangular(
        lower[:links], lower[links:].T, "T", lower=True, unit_diagonal=True, check_finite=False
    )
    changes = np.zeros((groups, groups - links), order="F")
    changes[order[:links]], changes[order[links:], np.arange(groups - links)] = mixes, -1
    del mixes  # each of these may take 100 MB
    return linalg.qr(changes, overwrite_a=True, mode="economic", check_finite=False)[0].T
