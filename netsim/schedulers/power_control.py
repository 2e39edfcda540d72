"""Power control from the literature. It raises the sum of Shannon rates, weighted by backlog.

`a[k, i]` is the power of link k at the receiver of link i, divided by the noise, and powers are
fractions of full power. These rules choose no channels.
"""

import numpy as np

from netsim.model.arrays import Floats, Ints, whole_number
from netsim.model.groups import GroupLike
from netsim.model.send import Send
from netsim.schedulers.helpers import received_in, with_needed_help
from netsim.sim.needs import needs
from netsim.sim.state import State

# Half the amplitude, as in FPLinQ's rounding. A link further below the least power is silent.
_SILENT_BELOW_DB = 20 * np.log10(2)


@needs("gains")
def wmmse(state: State, iterations: int = 100) -> GroupLike:
    """WMMSE: choose each link's power by minimising a weighted mean squared error.

    It seeks a large sum of backlog × Shannon rate over the links that have bits left. Link i has
    the backlog `w[i]` and the amplitude `v[i]`, which starts at 1. Its power is the fraction
    `v[i]²` of its full power. Each iteration makes three updates, for all links at once:

    - The receiver's gain is `u[i] = √(a[i, i]) v[i] / (1 + Σ_k a[k, i] v[k]²)`.
    - The weight of its error is `m[i] = 1 / (1 − u[i] √(a[i, i]) v[i])`.
    - The amplitude is `v[i] = min(1, w[i] m[i] u[i] √(a[i, i]) / Σ_k w[k] m[k] u[k]² a[i, k])`.

    The sums include k = i. netsim fits the rule to the scenario in these ways:

    - Of two links that conflict, only the one with the longer queue takes part.
    - In the end, each link takes the power on offer that is nearest in dB. It stays silent if it
      wants more than 6 dB below the lowest.
    - If the group would then send nothing, the link with the longest queue transmits alone.
    - It chooses no channels, and uses helpers only for a link that has no rate without them.

    Args:
        iterations: How many times the updates are made in each decision.

    References:
        Q. Shi, M. Razaviyayn, Z.-Q. Luo and C. He, "An Iteratively Weighted MMSE Approach to
        Distributed Sum-Utility Maximization for a MIMO Interfering Broadcast Channel" (2011).
    """
    links = _without_conflicts(state)
    a, w = weighted_gains(state, links, "WMMSE")
    own, others, v = np.sqrt(a.diagonal()), a - np.diag(a.diagonal()), np.ones(len(links))
    with np.errstate(all="ignore"):
        for _ in range(whole_number(iterations, "iterations")):
            u = own * v / (1 + v**2 @ a)
            m = 1 + (own * v) ** 2 / (1 + v**2 @ others)  # 1 / (1 - u own v), with no digits lost
            worth = w * m * u
            v = np.fmax(np.minimum(worth * own / (a @ (worth * u)), 1), 0)  # 0 / 0 is silence
    return _nearest_on_offer(state, links, v**2)


@needs("gains")
def fp_power(state: State, iterations: int = 100) -> GroupLike:
    """Choose each link's power by fractional programming, as FPLinQ does before it rounds.

    It tunes the powers with the updates of `fplinq`. It then takes the nearest powers on offer, and
    deals with conflicts, channels and helpers, as `wmmse` does.

    Args:
        iterations: How many times the updates are made in each decision.

    References:
        K. Shen and W. Yu, "FPLinQ: A Cooperative Spectrum Sharing Strategy for Device-to-Device
        Communications".
    """
    links = _without_conflicts(state)
    powers = fp_powers(*weighted_gains(state, links, "fp-power"), iterations)
    return _nearest_on_offer(state, links, powers)


def weighted_gains(state: State, links: Ints, rule: str) -> tuple[Floats, Floats]:
    """`a` and the weights, among these links."""
    a = received_in(state, rule)[np.ix_(links, links)]
    return a, state.backlog[links] / state.backlog.max()


def fp_powers(a: Floats, w: Floats, iterations: int) -> Floats:
    """By fractional programming, from full power."""
    own, others, x = a.diagonal(), a - np.diag(a.diagonal()), np.ones(len(w))
    with np.errstate(all="ignore"):
        for _ in range(whole_number(iterations, "iterations")):
            worth = w * (1 + own * x / (1 + x @ others)) * own
            y = np.sqrt(worth * x) / (1 + x @ a)
            x = np.fmin(1, worth * (y / (a @ y**2)) ** 2)
    return x


def _without_conflicts(state: State) -> Ints:
    """Powers settle no conflict, so of two links that have one, the longer queue goes."""
    links, conflicts, modes = state.backlogged, state.network.conflicts, state.network.modes
    if state.network.better_modes:
        every = with_needed_help(state, range(state.network.links))
        conflicts = modes.conflicts_among(every)
    if conflicts is None:
        return links
    chosen = np.zeros(len(conflicts), dtype=bool)
    for link in links[np.argsort(-state.backlog[links], kind="stable")].tolist():
        chosen[link] = not conflicts[link, chosen].any()
    return np.flatnonzero(chosen)


def _nearest_on_offer(state: State, links: Ints, powers: Floats) -> GroupLike:
    """Nearest in decibels."""
    choices, full_dbm = state.network.choices, state.network.modes.full_dbm
    assert full_dbm is not None
    levels_db, wanted_db = np.array(choices.backoff_db), -10 * np.log10(np.maximum(powers, 1e-99))
    taken_db = levels_db[abs(wanted_db[:, None] - levels_db).argmin(axis=1)]
    if choices.is_range:
        taken_db = wanted_db.clip(*levels_db)
    sending = wanted_db < levels_db[-1] + _SILENT_BELOW_DB
    group = list(map(Send, links[sending], (full_dbm[links] - taken_db)[sending].tolist()))
    return unless_idle(state, group)


def unless_idle(state: State, links: GroupLike) -> GroupLike:
    """If these links would serve nothing, the longest queue goes alone."""
    group = with_needed_help(state, links)
    longest = state.backlogged[state.backlog[state.backlogged].argmax()]
    return group if state.rates(group).any() else with_needed_help(state, [longest])
