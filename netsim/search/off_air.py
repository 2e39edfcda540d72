"""Search where some links are off the air: wires, and links that are out of order."""

import numpy as np

from netsim.model.arrays import Floats, Ints
from netsim.model.groups import Group
from netsim.model.radio.modes import Rows
from netsim.search.base import Pricing, Searcher, WrappingSearcher
from netsim.search.budget import Budget


class BesideFixedRates(WrappingSearcher):
    """Such links disturb nobody. So `inner` chooses among the others, and the useful ones join."""

    _inner: Searcher

    def __init__(self, inner: Searcher) -> None:
        super().__init__(network := inner.network, inner)
        self._is_on_air = ~np.isin(np.arange(network.links), list(network.fixed_bps))
        self._fixed_bps = np.where(self._is_on_air, 0.0, network.rates_alone)
        self._radio_modes = self._is_on_air[self._modes.links]

    def _apart(self, links: Ints, weights: Floats) -> tuple[Ints, Ints]:
        """The radio links and the wires that are worth anything."""
        links = links[weights[links] > 0]
        return links[self._is_on_air[links]], links[self._fixed_bps[links] > 0]

    def _joined(self, group: Group, wires: Ints, links: Ints) -> Group:
        return tuple(sorted((*group, *self._modes.sends(wires.tolist())))) or (int(links[0]),)

    def _with_wires(self, groups: Rows, wires: Ints) -> Rows:
        groups = groups.copy()
        groups[:, self._modes.firsts[wires]] = 1
        return groups

    def heuristic(self, links: Ints, weights: Floats, rank: Floats) -> Group:
        radios, wires = self._apart(links, weights)
        group = self._inner.heuristic(radios, weights, rank) if len(radios) else ()
        return self._joined(group, wires, links)

    def exact(self, links: Ints, weights: Floats) -> Group:
        radios, wires = self._apart(links, weights)
        return self._joined(self._inner.exact(radios, weights) if len(radios) else (), wires, links)

    def rates(self, groups: Rows) -> Floats:
        members = np.logical_or.reduceat(groups > 0, self._modes.firsts[:-1], axis=1)
        return self._inner.rates(groups * self._radio_modes) + members * self._fixed_bps

    def improve(
        self, links: Ints, weights: Floats, starts: Rows, moves: int, seed: int, budget: Budget
    ) -> Rows:
        (radios, wires), starts = self._apart(links, weights), starts * self._radio_modes
        if len(radios):
            found = self._inner.improve(radios, weights, starts, moves, seed, budget)
        return self._with_wires(found if len(radios) else starts, wires)

    def price(
        self, links: Ints, weights: Floats, floor: float, nodes: int, budget: Budget
    ) -> Pricing:
        radios, wires = self._apart(links, weights)
        by_wire, silence = float(weights[wires] @ self._fixed_bps[wires]), self._modes.rows([()])
        found = Pricing(silence[:0], max(floor - by_wire, 0.0), 0)
        if len(radios):
            found = self._inner.price(radios, weights, max(floor - by_wire, 0.0), nodes, budget)
        groups = silence if by_wire > floor and not len(found.groups) else found.groups
        ceiling = None if found.ceiling is None else found.ceiling + by_wire
        return found._replace(groups=self._with_wires(groups, wires), ceiling=ceiling)

    def fill(self, groups: Rows, spare: Ints, seed: int) -> None:
        radios, wires = self._apart(spare, np.ones(self.network.links))
        on_air = groups * self._radio_modes
        if len(radios):
            self._inner.fill(on_air, radios, seed)
        groups[:] = self._with_wires(np.maximum(groups, on_air), wires)

    def entry_prices(self, groups: Rows, prices: Floats) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            each = self._inner.entry_prices(groups * self._radio_modes, prices * self._is_on_air)
        return np.where(self._is_on_air, each, 0.0)
