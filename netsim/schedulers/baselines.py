"""Group generators from the literature. Each is an ordinary plug-in.

`a[k, i]` is the power of link k at the receiver of link i, divided by the noise.
"""

from collections.abc import Callable

import numpy as np

from netsim.errors import InputError, brief
from netsim.model.arrays import finite_number, from_db
from netsim.model.groups import GroupLike
from netsim.schedulers.helpers import received_in, with_needed_help
from netsim.schedulers.power_control import fp_powers, unless_idle, weighted_gains
from netsim.sim.needs import needs
from netsim.sim.state import State, rates_unless_collision


def longest_queue_first(state: State, order: str = "backlog") -> GroupLike:
    """Take the longest queues first, and add each link that leaves every member a rate.

    It scans the links that have bits left, once each. A link joins the group if it and all the
    members then have a rate above zero. The rule is meant for threshold rates and conflict graphs.
    Under Shannon or BPSK rates, interference never makes a rate zero, so only a conflict keeps a
    link out.

    Other rules use the same scan with a test of their own. The first link of a group needs no test.
    The scan always skips a link that conflicts with a member, or with which the group would send
    nothing.

    Args:
        order: The order of the scan. `backlog` puts the most bits first, `snr` the highest
            signal-to-noise ratio, and `age` the oldest waiting packet. `random` draws a new order
            for each decision. Equal ages go by backlog, and other ties by link order. `snr` needs a
            network with gains.

    References:
        A. Dimakis and J. Walrand, "Sufficient Conditions for Stability of Longest-Queue-First
        Scheduling: Second-Order Properties Using Fluid Limits" (2006).
    """

    def passes(i: int, chosen: list[int]) -> bool:
        return all(rates_unless_collision(state, with_needed_help(state, [*chosen, i])))

    return _scan(state, order, passes)


def earliest_deadline(state: State) -> GroupLike:
    """Take the oldest packets first, and add each link that leaves every member a rate.

    This is `longest-queue-first` with `order=age`, so it too is meant for threshold rates and
    conflict graphs. All packets of a scenario have the same lifetime, and so the oldest has the
    earliest deadline. The source states the rule for tasks on one processor; netsim applies it to
    links.

    References:
        C. L. Liu and J. W. Layland, "Scheduling Algorithms for Multiprogramming in a Hard-Real-Time
        Environment" (1973).
    """
    return longest_queue_first(state, "age")


@needs("gains")
def flashlinq(state: State, theta_db: float = 9.0, order: str = "backlog") -> GroupLike:
    """FlashLinQ: add each link that neither causes nor suffers too much interference.

    It scans the links as `longest-queue-first` does. Link i joins the group if two kinds of
    signal-to-interference ratio are above a threshold θ:

    - That of each member j against link i alone: `a[j, j] / a[i, j] > θ`.
    - That of link i against all the members j together: `a[i, i] / Σ_j a[j, i] > θ`.

    Args:
        theta_db: The threshold θ, in dB.
        order: The order of the scan, as for `longest-queue-first`.

    References:
        X. Wu, S. Tavildar, S. Shakkottai, T. Richardson, J. Li, R. Laroia and A. Jovicic,
        "FlashLinQ: A Synchronous Distributed Scheduler for Peer-to-Peer Ad Hoc Networks" (2013).
    """
    a, theta = received_in(state, "FlashLinQ"), from_db(finite_number(theta_db, "theta_db"))

    def passes(i: int, chosen: list[int]) -> bool:
        harmless = (a[chosen, chosen] > theta * a[i, chosen]).all()
        return bool(harmless and a[i, i] > theta * a[chosen, i].sum())

    return _scan(state, order, passes)


@needs("gains")
def itlinq(state: State, m_db: float = 25.0, eta: float = 0.7, order: str = "backlog") -> GroupLike:
    """ITLinQ: add each link whose signal is strong beside the interference to and from it.

    It scans the links as `longest-queue-first` does. Link i joins the group if, for each member j,
    both `a[i, j]` and `a[j, i]` are at most `M × a[i, i]^η`.

    Here `a[i, i]` is the signal-to-noise ratio of link i.

    Args:
        m_db: The margin M, in dB. A larger margin lets more links in.
        eta: The exponent η of the signal-to-noise ratio.
        order: The order of the scan, as for `longest-queue-first`.

    References:
        N. Naderializadeh and A. S. Avestimehr, "ITLinQ: A New Approach for Spectrum Sharing in
        Device-to-Device Communication Systems" (2014).
    """
    a, margin = received_in(state, "ITLinQ"), from_db(finite_number(m_db, "m_db"))
    finite_number(eta, "eta")

    def passes(i: int, chosen: list[int]) -> bool:
        return max(a[i, chosen].max(), a[chosen, i].max()) <= margin * a[i, i] ** eta

    return _scan(state, order, passes)


@needs("gains")
def itlinq_plus(
    state: State, eta: float = 0.9, gamma: float = 0.1, order: str = "backlog"
) -> GroupLike:
    """ITLinQ+: like ITLinQ, but allow for the interference that the group already has.

    It scans the links as `longest-queue-first` does. Link i joins the group if both of these hold
    for each member j:

    - `a[i, j] ≤ a[i, i]^η × suffered[j]^γ`, where `suffered[j]` is the least `a[k, j]` over the
      other members k.
    - `a[j, i] ≤ a[i, i]^η × caused[j]^γ`, where `caused[j]` is the least `a[j, k]` over the other
      members k.

    While j is the only member, `suffered[j]` and `caused[j]` are 1.

    Args:
        eta: The exponent η of the new link's signal-to-noise ratio, `a[i, i]`.
        gamma: The exponent γ of a member's weakest interference.
        order: The order of the scan, as for `longest-queue-first`.

    References:
        X. Yi and G. Caire, "Optimality of Treating Interference as Noise: A Combinatorial
        Perspective" (2015).
    """
    a = received_in(state, "ITLinQ+")
    finite_number(eta, "eta")
    finite_number(gamma, "gamma")

    def passes(i: int, chosen: list[int]) -> bool:
        among = a[np.ix_(chosen, chosen)]
        np.fill_diagonal(among, np.inf if len(chosen) > 1 else 1.0)
        caused = a[i, chosen] <= a[i, i] ** eta * among.min(axis=0) ** gamma
        suffered = a[chosen, i] <= a[i, i] ** eta * among.min(axis=1) ** gamma
        return bool(caused.all() and suffered.all())

    return _scan(state, order, passes)


@needs("gains")
def fplinq(state: State, iterations: int = 100) -> GroupLike:
    """FPLinQ: tune all the powers by fractional programming, then round each to on or off.

    It seeks a large sum of backlog × Shannon rate over the links that have bits left. Link i has
    the backlog `w[i]` and the power `x[i]`, which is a fraction of its full power and starts at 1.
    Each iteration makes three updates, for all links at once:

    - `z[i]` is the SINR of link i at the powers `x`.
    - `y[i] = √(w[i] (1 + z[i]) a[i, i] x[i]) / (1 + Σ_k a[k, i] x[k])`.
    - `x[i] = min(1, w[i] (1 + z[i]) a[i, i] y[i]² / (Σ_k a[i, k] y[k]²)²)`.

    The sums include k = i. In the end, the links with `√x[i] > 0.5` transmit at full power. If
    that group would send nothing, the link with the longest queue transmits alone.

    Args:
        iterations: How many times the updates are made in each decision.

    References:
        K. Shen and W. Yu, "FPLinQ: A Cooperative Spectrum Sharing Strategy for Device-to-Device
        Communications".
    """
    links = state.backlogged
    x = fp_powers(*weighted_gains(state, links, "FPLinQ"), iterations)
    return unless_idle(state, links[np.sqrt(x) > 0.5])


def maxweight(state: State, alpha: float = 1.0) -> GroupLike:
    """MaxWeight: the group with the largest sum of backlog × rate.

    This is `td-wsr-exact` under the name that it usually has in the literature. Where each link has
    traffic of its own, it keeps the queues stable at every load below 1.

    Args:
        alpha: The power to which each backlog is raised, above 0. A smaller one cares more for the
            sum of the rates and less for long queues, which often shortens the mean delay.

    References:
        L. Tassiulas and A. Ephremides, "Stability Properties of Constrained Queueing Systems and
        Scheduling Policies for Maximum Throughput in Multihop Radio Networks" (1992).
    """
    backlog = state.backlog
    if alpha == 1:
        return state.best_group(backlog)
    # As shares of the longest, since a power of the bits themselves could overflow.
    shares = backlog / (backlog.max() or 1.0)
    return state.best_group(shares ** finite_number(alpha, "alpha", positive=True))


class ProportionalFair:
    """Favour the links whose rate is high compared with what they have had lately.

    It takes the group with the largest sum of rate / average, where each link has a moving average
    of its own rate. The average starts at the rate that the link has alone. At each decision,
    however long that lasts, it becomes `β × average + (1 − β) × rate`. A link outside the group has
    the rate zero.

    Args:
        beta: The weight β of the past, above 0 and at most 1. A larger value gives a longer memory.
        search: `exact` searches as `sr-exact` does, and `heuristic` as `sr-heuristic` does.

    References:
        P. Viswanath, D. N. C. Tse and R. Laroia, "Opportunistic Beamforming Using Dumb Antennas"
        (2002).
    """

    def __init__(self, beta: float = 0.95, search: str = "exact") -> None:
        self.beta, self.search = _fraction(beta, "beta"), search
        self.average_bps = np.empty(0)

    def __call__(self, state: State) -> GroupLike:
        if state.epoch == 0:
            self.average_bps = state.scenario.typical_rates_bps
        # The average of a link that has long been idle would underflow.
        group = state.best_group(1 / np.maximum(self.average_bps, 1e-150), self.search)
        self.average_bps = self.beta * self.average_bps + (1 - self.beta) * state.rates(group)
        return group


def slotted_aloha(state: State, p: float | None = None) -> GroupLike:
    """Slotted ALOHA: each link that has bits left transmits at random.

    At each decision, each such link transmits with probability p, whatever the others do. With
    slots, there is by default one decision in each slot.

    With queues that never empty, a link with k neighbours in a conflict graph succeeds in a share
    `p (1 − p)^k` of the slots.

    Args:
        p: The probability of transmitting, above 0 and at most 1. `None` means 1 / the number of
            links that have bits left.

    References:
        L. G. Roberts, "ALOHA Packet System With and Without Slots and Capture" (1975).
    """
    links = state.backlogged
    chance = 1 / len(links) if p is None else _fraction(p, "p")
    return with_needed_help(state, links[state.rng.random(len(links)) < chance])


def _scan(state: State, order: str, passes: Callable[[int, list[int]], object]) -> list[int]:
    """Add each link that passes, unless the group would then collide or serve nothing."""
    chosen: list[int] = []
    for link in _in_order(state, order):
        if chosen and not passes(link, chosen):
            continue
        if any(rates_unless_collision(state, with_needed_help(state, [*chosen, link]))):
            chosen.append(link)
    return with_needed_help(state, chosen)


def _in_order(state: State, order: str) -> list[int]:
    links = state.backlogged
    if order == "random":
        return state.rng.permutation(links).tolist()
    if order == "age":
        return links[np.lexsort((-state.backlog[links], -state.age_s[links]))].tolist()
    if order not in ("backlog", "snr"):
        raise InputError(f'order is {brief(order)}. Use "backlog", "snr", "age" or "random".')
    priority = state.backlog if order == "backlog" else received_in(state, "order=snr").diagonal()
    return links[np.argsort(-priority[links], kind="stable")].tolist()


def _fraction(value: float, what: str) -> float:
    if not 0 < finite_number(value, what) <= 1:
        raise InputError(f"{what} is {value:g}. Give a number above 0, up to 1.")
    return value
