"""Group generators from the literature. Each is an ordinary plug-in.

`a[k, i]` is the power of link k at the receiver of link i, divided by the noise. The scanning
rules take the links by `order`: "backlog", "snr" or "age", largest first, or "random".
"""

from collections.abc import Callable

import numpy as np

from netsim.errors import InputError, brief
from netsim.model.arrays import finite_number, from_db
from netsim.model.groups import GroupLike
from netsim.schedulers.power_control import fp_powers, weighted_gains
from netsim.schedulers.requirements import needs, received_in
from netsim.sim.state import State


def longest_queue_first(state: State, order: str = "backlog") -> GroupLike:
    """Longest queue first: add each link that leaves every member a positive rate.

    It is meant for threshold and conflict models.
    """
    return _scan(state, order, lambda i, chosen: state.rates([*chosen, i])[[*chosen, i]].all())


def earliest_deadline(state: State) -> GroupLike:
    """Earliest deadline first: longest queue first, but ranked by the age of the oldest packet.

    Equal ages go by backlog. It is meant for threshold and conflict models.
    """
    return longest_queue_first(state, "age")


@needs("gains")
def flashlinq(state: State, theta_db: float = 9.0, order: str = "backlog") -> GroupLike:
    """FlashLinQ: add a link if it, and each member against it, keeps an SIR above theta.

    Wu et al., "FlashLinQ: A Synchronous Distributed Scheduler for Peer-to-Peer Ad Hoc Networks".
    """
    a, theta = received_in(state, "FlashLinQ"), from_db(finite_number(theta_db, "theta_db"))

    def passes(i: int, chosen: list[int]) -> bool:
        harmless = (a[chosen, chosen] > theta * a[i, chosen]).all()
        return bool(harmless and a[i, i] > theta * a[chosen, i].sum())

    return _scan(state, order, passes)


@needs("gains")
def itlinq(state: State, m_db: float = 25.0, eta: float = 0.7, order: str = "backlog") -> GroupLike:
    """ITLinQ: add a link if no interference to or from a member exceeds M × SNR^eta.

    Naderializadeh and Avestimehr, "ITLinQ: A New Approach for Spectrum Sharing in Device-to-Device
    Communication Systems".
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
    """ITLinQ+: like ITLinQ, but set against the weakest interference that a member has already.

    Yi and Caire, "ITLinQ+: An Improved Spectrum Sharing Mechanism for Device-to-Device
    Communications".
    """
    a = received_in(state, "ITLinQ+")
    finite_number(eta, "eta"), finite_number(gamma, "gamma")

    def passes(i: int, chosen: list[int]) -> bool:
        among = a[np.ix_(chosen, chosen)]
        np.fill_diagonal(among, np.inf if len(chosen) > 1 else 1.0)
        caused = a[i, chosen] <= a[i, i] ** eta * among.min(axis=0) ** gamma
        suffered = a[chosen, i] <= a[i, i] ** eta * among.min(axis=1) ** gamma
        return bool(caused.all() and suffered.all())

    return _scan(state, order, passes)


@needs("gains")
def fplinq(state: State, iterations: int = 100) -> GroupLike:
    """FPLinQ: relax on and off to powers, improve those by fractional programming, and round.

    Shen and Yu, "FPLinQ: A Cooperative Spectrum Sharing Strategy for Device-to-Device
    Communications". The weights are the backlogs.
    """
    links = state.backlogged
    x = fp_powers(*weighted_gains(state, links, "FPLinQ"), iterations)
    group = links[np.sqrt(x) > 0.5]
    return group if state.rates(group).any() else [state.backlog.argmax()]


def maxweight(state: State) -> GroupLike:
    """MaxWeight: the largest sum of rates weighted by backlog, exactly.

    Tassiulas and Ephremides, "Stability Properties of Constrained Queueing Systems and Scheduling
    Policies for Maximum Throughput in Multihop Radio Networks".
    """
    return state.best_group(state.backlog)


class ProportionalFair:
    """Proportional fair: weigh each link by 1 / its moving average of rate.

    After each decision, average = beta × average + (1 − beta) × rate. It starts at the rate alone.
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
    """Slotted ALOHA: each backlogged link sends with probability p, by default 1 / their number."""
    links = state.backlogged
    return links[
        state.rng.random(len(links)) < (1 / len(links) if p is None else _fraction(p, "p"))
    ]


def _scan(state: State, order: str, passes: Callable[[int, list[int]], object]) -> list[int]:
    """Add each link that passes, unless the group would then collide or serve nothing."""
    # Under local collisions, the state's own rates would let a collision through.
    rates = state.network.rates if state.scenario.collisions == "local" else state.rates
    chosen: list[int] = []
    for link in _in_order(state, order):
        if (not chosen or passes(link, chosen)) and rates([*chosen, link]).any():
            chosen.append(link)
    return chosen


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
