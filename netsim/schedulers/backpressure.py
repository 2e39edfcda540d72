"""Back-pressure, which routes and schedules by the differences between queues."""

import numpy as np

from netsim.errors import InputError, brief, warn
from netsim.model.arrays import Floats
from netsim.model.groups import GroupLike
from netsim.model.send import Send, with_flow
from netsim.model.traffic.routes import Routes
from netsim.schedulers.helpers import with_other_wires_held
from netsim.sim.state import State

_BIASES = ("airtime", "hops", "none")
_MOST_EXACT_LINKS = 100
_PATIENCE = 30  # decisions


class Backpressure:
    """Back-pressure: route and schedule flows by sending bits from long queues to short ones.

    Each node has a queue for each flow. The height of a queue is its bits plus a bias, which grows
    with the distance to the flow's destination. Each decision has two steps:

    - Each link picks the flow whose height falls most from the link's sender to its receiver, among
      the flows that may use the link and have bits at its sender. That fall is the link's weight.
    - Of the links with a weight above zero, the group with the largest sum of weight × rate
      transmits. Each member sends the flow that it picked. A wire sends, of every flow, as much as
      makes the heights at its ends equal.

    With exact search, it keeps up with any load below 1, where 1 is all that the network can carry.
    It chooses routes only if `traffic.routing` is `free`. Without flows, the weights are the
    backlogs, as in `maxweight`.

    The last bits of a backlog can go back and forth for ever. So if the traffic is finite and has
    made no headway for 30 decisions, netsim sends the bits along their default routes until more
    arrive. Endless arrivals get no such help.

    Args:
        bias: How the distance to the destination is measured. `hops` counts the links on the way,
            and `airtime` adds up 1 / rate for each of them alone. An average hop is worth the bits
            that the fastest radio sends in Δ, the duration of a decision. With `none` there is no
            bias, and bits wander when the load is light.
        search: `exact` searches as `sr-exact` does. `heuristic` searches as `sr-heuristic` does,
            but ranks each link by its weight × its rate alone. `None` means exact search on up to
            100 links, and greedy search with a warning on more.

    References:
        L. Tassiulas and A. Ephremides, "Stability Properties of Constrained Queueing Systems and
        Scheduling Policies for Maximum Throughput in Multihop Radio Networks" (1992).

        Z. Zhao, B. Radojičić, G. Verma, A. Swami and S. Segarra, "Biased Backpressure Routing Using
        Link Features and Graph Neural Networks" (2024).
    """

    needs = ("flows",)

    def __init__(self, bias: str = "airtime", search: str | None = None) -> None:
        if bias not in _BIASES:
            raise InputError(f'bias is {brief(bias)}. Use "airtime", "hops" or "none".')
        self.bias, self.search = bias, search

    def __call__(self, state: State) -> GroupLike:
        routes = state.scenario.routes
        if state.epoch == 0:
            self._begin(state, routes)
        if routes is None or self._is_circling(state, routes):
            return state.best_group(state.backlog, self._search)
        if routes is not self._routes:
            self._follow(state, routes)
        queues = state.queues
        biased = queues + self._bias_bits
        heights = np.where(queues > 0, biased, -np.inf)[routes.senders]
        heights -= biased[routes.receivers]
        heights += self._barred
        flows = heights.argmax(axis=1)
        weights = np.maximum(heights[np.arange(len(flows)), flows], 0.0)
        worth = weights * state.network.best_rates_alone
        is_wanted, wires = weights > 0, list(state.network.wires)
        levelling = [Send(x, flow=_levelling(heights[x])) for x in wires if is_wanted[x]]
        is_wanted[wires] = False
        group = state.best_group(weights, self._search, rank=worth, among=is_wanted)
        sends = [with_flow(link, flows.item(link)) for link in group]
        return with_other_wires_held(state, [*sends, *levelling]) if routes.is_free.any() else sends

    def _begin(self, state: State, routes: Routes | None) -> None:
        is_small = state.network.links <= _MOST_EXACT_LINKS
        self._search = self.search or ("exact" if is_small else "heuristic")
        if not (self.search or is_small):
            warn(
                f"backpressure searches greedily on more than {_MOST_EXACT_LINKS} links, "
                "and so may not carry every load below 1. Choose with search=exact or heuristic."
            )
        if routes:
            self._follow(state, routes)
        self._arrived = -1.0

    def _follow(self, state: State, routes: Routes) -> None:
        self._routes, self._bias_bits = routes, _bias_bits(self.bias, routes, state.delta_s)
        self._barred = np.where(routes.may_use, 0.0, -np.inf)

    def _is_circling(self, state: State, routes: Routes) -> bool:
        """With no more bits behind them, the last few can go back and forth for ever.

        A decision lowers Σ queue × (queue / 2 + bias) unless it overshoots. So if traffic that ends
        has long found no new low, it follows next hops until more arrives.
        """
        if state.scenario.is_endless or not routes.is_free.any():
            return False
        if self._arrived != (arrived := float(state.arrived_by_flow.sum())):
            self._arrived, self._lowest, self._lowest_at = arrived, np.inf, state.epoch
        if state.epoch - self._lowest_at > _PATIENCE:
            return True
        energy = float(np.vdot(state.queues, state.queues / 2 + self._bias_bits))
        # A channel that keeps every link from sending is no fault of the routes.
        is_lowest = energy < self._lowest * (1 - 1e-12)
        if is_lowest or not state.network.best_rates_alone[state.backlog > 0].any():
            self._lowest, self._lowest_at = energy, state.epoch
        return False


def _levelling(falls: Floats) -> dict[int, float]:
    """For a wire, which could move whole queues to and fro: the bits that make heights equal."""
    return {flow: falls.item(flow) / 2 for flow in np.flatnonzero(falls > 0).tolist()}


def _bias_bits(bias: str, routes: Routes, delta_s: float) -> Floats:
    if bias == "none":
        return np.zeros(routes.next_hops.shape)
    in_use, links = routes.may_use.any(axis=1), np.arange(len(routes.senders))
    if (by_radio := in_use & ~np.isin(links, list(routes.nodes.wires))).any():
        in_use = by_radio
    lengths = routes.airtimes if bias == "airtime" else np.ones(len(routes.airtimes))
    # With less than the fastest link's bits, whole queues bounce to and fro on that link.
    decision_bits = delta_s / routes.airtimes[in_use].min()
    to_go = routes.least_cost(lengths) * (decision_bits / lengths[in_use].mean())
    return np.where(routes.next_hops >= 0, to_go, 0.0)
