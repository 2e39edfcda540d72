"""Search under the built-in SINR rate curves."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np

from netsim.model.arrays import Bools, Floats, Ints
from netsim.model.groups import Group
from netsim.model.network.sinr import SinrNetwork
from netsim.model.radio.curves import BPSK, MCS, RateCurve, Shannon, Threshold
from netsim.search.base import Pricing, Searcher
from netsim.search.budget import Budget, run_in_threads
from netsim.search.kernels import curves
from netsim.search.kernels.mode_ids import LINK
from netsim.search.kernels.pool import first_of_ties, new_pool
from netsim.search.kernels.ranking import ROUNDING, TIE
from netsim.search.options import DEFAULT_SEARCH, SearchOptions
from netsim.search.sinr.kernels import dolls, greedy, tabu
from netsim.search.sinr.kernels.modes import with_modes
from netsim.search.sinr.kernels.problem import Problem, arrange, arrange_by_harm
from netsim.search.sinr.kernels.senders import arrange_by_sender, interferes_alike
from netsim.search.sinr.local import LocalSearch
from netsim.search.sinr.proofs import DollSearch, ExactSearch
from netsim.search.sinr.shortlist import LEAST_MARGIN, Shortlist

_COLUMNS_PER_TASK = 8
_PAUSED_PROOFS = 3


class SinrSearcher(Searcher):
    """Where the links of `network` stand for modes, `mode_ids` says which belong together."""

    def __init__(
        self,
        network: SinrNetwork,
        mode_ids: Ints | None = None,
        charges: Floats | None = None,
        options: SearchOptions = DEFAULT_SEARCH,
    ) -> None:
        super().__init__(network)
        self.charges, self._options = charges, options
        self._charges = np.zeros(network.links) if charges is None else charges.sum(axis=0)
        self._curve, scale = kernel_curve(network.rate, network.bandwidth_hz)
        self._coupling = _loads(network, scale)
        self._mode_ids = mode_ids
        self._owners = np.arange(network.links) if mode_ids is None else mode_ids[LINK]
        self._best = np.empty(network.links, np.int64)
        self._local = LocalSearch(self._coupling, self._curve, self._charges, options)
        self._room = np.empty((2, network.links), np.int64), np.empty((3, network.links))
        self._shortlist = Shortlist(self._owners)
        self._proofs: dict[bytes, ExactSearch] = {}

    def heuristic(self, links: Ints, weights: Floats, rank: Floats) -> Group:
        (ints, floats), best = self._room, self._best
        size = greedy.greedy_sinr(
            self._coupling, self._curve, links, weights, rank, ints, floats, best
        )
        return tuple(best[:size].tolist())

    def exact(self, links: Ints, weights: Floats) -> Group:
        size = self._shortlist.best(links, weights, self._best) or self._search(links, weights)
        return tuple(self._best[:size].tolist()) or (int(links[0]),)

    def _arranged(self, arranging: Callable[..., Problem], links: Ints, weights: Floats) -> Any:
        problem = arranging(self._coupling, self._curve, links, weights, self._charges)
        if self._mode_ids is None:
            return problem
        return with_modes(problem, self._coupling, weights, self._charges, self._mode_ids)

    def _search(self, links: Ints, weights: Floats) -> int:
        shortlist, options = self._shortlist, self._options
        problem = self._arranged(arrange_by_harm, links, weights)
        pool = new_pool(options.most_ties, len(weights), 0.0, 1 - shortlist.margin)
        search = ExactSearch(problem, pool, options)

        def by_local_search() -> float:
            start = np.zeros((1, len(weights)), dtype=bool)
            moves = options.moves_per_link * len(links)
            good = self.improve(links, weights, start, moves, 1, Budget())
            return float(self.rates(good)[0, links] @ weights[links])

        while not (search.is_complete or search.has_enough):
            search.advance(max(search.nodes, options.inline_nodes, 1), Budget(), by_local_search)
        if search.is_complete:
            groups, values = search.groups, search.values
            if len(groups):
                shortlist.renew(groups, self.rates(groups), links, weights)
            return first_of_ties(groups, values, self._owners, self._best)
        if shortlist.margin == LEAST_MARGIN:
            return self._first_in_link_order(links, weights)
        shortlist.narrow()
        return self._search(links, weights)

    def _first_in_link_order(self, links: Ints, weights: Floats) -> int:
        problem = self._arranged(arrange, links, weights)
        pool = new_pool(2, len(weights), 0.0, 1 + 2 * ROUNDING)
        search = DollSearch(problem, pool, self._options.inline_nodes)
        search.advance(np.inf, Budget())
        ceilings = search.dolls * (1 + 4 * ROUNDING)
        floor = search.dolls[0] * (1 - TIE)
        task = partial(dolls.first_in_link_order, problem, ceilings, floor, self._best)
        return run_in_threads([task], Budget())[0]

    def rates(self, groups: Bools) -> Floats:
        return curves.rates_of_groups(self._coupling, self._curve, groups)

    def improve(
        self, links: Ints, weights: Floats, starts: Bools, moves: int, seed: int, budget: Budget
    ) -> Bools:
        return self._local.improve(self._paying(links, weights), weights, starts, moves, seed)

    def one_flip_away(self, links: Ints, weights: Floats, groups: Bools, floor: float) -> Bools:
        return self._local.one_flip_away(links, weights, groups, floor)

    def _paying(self, links: Ints, weights: Floats) -> Ints:
        """Those that earn more than their charge, at least when they are alone."""
        if self.charges is None:
            return links[weights[links] > 0]
        return links[(weights * self.network.rates_alone > self._charges)[links]]

    def fill(self, groups: Bools, spare: Ints, seed: int) -> None:
        if self._curve[curves.KIND] != curves.SHANNON:
            tabu.fill_sinr(self._coupling, self._curve, groups, spare, seed)

    def entry_prices(self, groups: Bools, prices: Floats) -> Floats:
        return curves.entry_prices(self._coupling, self._curve, groups, prices)

    def ease_beside(self, links: Ints, prices: Floats) -> Floats:
        """The share of its rate that it keeps, times what the other is then worth."""
        noise, curve = self._coupling.diagonal(), self._curve
        ours = curves.rates_at(curve, noise + self._coupling[links])
        theirs = curves.rates_at(curve, noise[links, None] + self._coupling[:, links].T.copy())
        return prices[links] @ (ours * theirs) / np.maximum(self.network.rates_alone, 1e-300)

    def price(
        self, links: Ints, weights: Floats, floor: float, nodes: int, budget: Budget
    ) -> Pricing:
        key = links.tobytes() + weights.tobytes() + np.float64(floor).tobytes()
        proof = self._proofs.pop(key, None)
        if proof is None:
            problem = self._for_pricing(self._paying(links, weights), weights)
            pool = new_pool(_COLUMNS_PER_TASK, len(weights), floor, 0.0)
            proof = ExactSearch(problem, pool, self._options)
        before = proof.nodes
        proof.advance(nodes, budget)
        if not (proof.is_complete or proof.has_enough):
            self._proofs[key] = proof
            if len(self._proofs) > _PAUSED_PROOFS:
                del self._proofs[next(iter(self._proofs))]
        return Pricing(proof.groups, proof.ceiling, proof.nodes - before, proof.nodes_needed)

    @cached_property
    def _senders(self) -> Ints | None:
        """The radio that sends on each link, if that alone decides how the link interferes."""
        if (nodes := self.network.nodes) is None:
            return None
        senders = nodes.radio_numbers[0][: self.network.links]
        return senders if interferes_alike(self._coupling, senders) else None

    def _for_pricing(self, links: Ints, weights: Floats) -> Any:
        fewest, each = self._options.fewest_links_by_sender, self._options.fewest_links_per_sender
        senders = self._senders if len(links) >= fewest else None
        if senders is None or len(links) < each * len(set(senders[links])):
            return self._arranged(arrange_by_harm, links, weights)
        worth = (weights * self.network.rates_alone)[links]
        best_first = links[np.argsort(-worth, kind="stable")]
        return arrange_by_sender(
            self._coupling, self._curve, best_first, weights, self._charges, senders
        )


def kernel_curve(rate: RateCurve, bandwidth_hz: float) -> tuple[Floats, float]:
    """The curve as `kernels.curves` describes it, and the factor on SINRs that it leaves out."""
    match rate:
        case Shannon():
            return np.array([curves.SHANNON, bandwidth_hz]), rate.sinr_scale
        case BPSK():
            return np.array([curves.BPSK, bandwidth_hz]), rate.sinr_scale
        case Threshold():
            unit_bps = rate.rate_bps or bandwidth_hz
            return np.array([curves.THRESHOLD, unit_bps, 1 / rate.least_sinr, 1.0]), 1.0
        case MCS():
            steps = np.column_stack([1 / rate.least_sinrs, rate.rates_bps])
            return np.array([curves.STEPS, 1.0, *steps.flat]), 1.0
    raise TypeError(f"no kernel knows {rate.rate_model}")


def _loads(network: SinrNetwork, scale: float) -> Floats:
    coupling = network.received.copy()
    np.fill_diagonal(coupling, 1.0)
    with np.errstate(divide="ignore", over="ignore"):
        np.divide(coupling, network.snr * scale, out=coupling, where=coupling > 0)
    if network.conflicts is not None:
        coupling[network.conflicts] = np.inf
    return coupling
