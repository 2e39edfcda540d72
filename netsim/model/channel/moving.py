"""Nodes that move, and the gains that follow."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from netsim.model.arrays import Floats, Ints, frozen
from netsim.model.channel.steps import Steps, even_starts_s
from netsim.model.network.network import Network
from netsim.model.paths.nodes import Nodes
from netsim.model.paths.propagation import PathLoss
from netsim.units import counted


@dataclass(frozen=True, eq=False, repr=False)
class Moving(Steps):
    """Node `row_nodes[k]` is at `rows_m[k]` at the time `rows_s[k]`, and goes straight in between.

    A step has the positions at its start. Each gain of the base changes as path loss and beams do
    from `places_m`, so a path keeps its shadowing, and its draw in `sight` for a line of sight.
    """

    every_s: float
    row_nodes: Ints
    rows_s: Floats
    rows_m: Floats
    places_m: Floats
    path_loss: PathLoss
    sight: Floats | None = None  # [node, node]

    @cached_property
    def starts_s(self) -> Floats:
        steps = min(float(self.rows_s.max()) / self.every_s, 1e300)
        return even_starts_s(math.ceil(steps * (1 - 1e-12)) + 1, self.every_s, self.base.links)

    @property
    def _nodes(self) -> Nodes:
        assert self.base.nodes
        return self.base.nodes

    @cached_property
    def _rows_by_node(self) -> dict[int, Ints]:
        return {x: np.flatnonzero(self.row_nodes == x) for x in np.unique(self.row_nodes).tolist()}

    @property
    def tracks_m(self) -> dict[str, Floats]:
        return {self._nodes.names[x]: self.rows_m[rows] for x, rows in self._rows_by_node.items()}

    def networks(self) -> Iterator[Network]:
        base, nodes = self.base.with_gains("changes.positions"), self._nodes
        before, ends = self._gains(self.places_m), np.array(nodes.ends)
        for places_m in self._places():
            ratios = np.divide(self._gains(places_m), before, out=0 * before, where=before > 0)
            yield base.with_all_gains(
                base.all_gains * ratios,
                positions_m=frozen(places_m[ends]),
                between_senders=self._path_loss_between(places_m),
                nodes=replace(nodes, positions_m=frozen(places_m)),
            )

    def _places(self) -> Iterator[Floats]:
        """Some hundred steps at a time, since that is far quicker than one by one."""
        for times_s in np.array_split(self.starts_s, len(self.starts_s) // 200 + 1):
            places_m = np.repeat(self.places_m[None], len(times_s), axis=0)
            for node, rows in self._rows_by_node.items():
                for axis, along_m in enumerate(self.rows_m[rows].T):
                    places_m[:, node, axis] = np.interp(times_s, self.rows_s[rows], along_m)
            yield from places_m

    def _gains(self, places_m: Floats) -> Floats:
        senders, receivers = self._nodes.senders, self._nodes.receivers
        gains = self._between(places_m, senders, receivers)
        if antenna := self.base.antenna:
            gains *= antenna.between(*self._nodes.aims_m(places_m))
        return gains

    def _between(self, places_m: Floats, senders: list[int], receivers: list[int]) -> Floats:
        sight = None if self.sight is None else self.sight[np.ix_(senders, receivers)]
        return self.path_loss.between(places_m[senders], places_m[receivers], sight)

    def _path_loss_between(self, places_m: Floats) -> PathLoss | Floats:
        """For `between_senders`. A path loss would draw its lines of sight anew for new places."""
        if self.sight is None:
            return self.path_loss
        senders = self._nodes.senders[: self.base.links]
        gains = self._between(places_m, senders, senders)
        if antenna := self.base.antenna:
            ends_m = places_m[np.array(self._nodes.ends)]
            gains *= antenna.between(ends_m, ends_m)
        return gains

    def __str__(self) -> str:
        moving = counted(len(self._rows_by_node), "moving node")
        return f"{moving} in {counted(len(self.starts_s), 'step')} of {self.every_s:g} s"
