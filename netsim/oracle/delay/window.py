"""The least backlog within one window, narrowed down from both sides."""

from collections.abc import Callable, Iterator
from itertools import groupby, pairwise

import numpy as np

from netsim.model.arrays import Floats
from netsim.model.schedule import Interval
from netsim.oracle.columns.generator import ColumnGenerator
from netsim.oracle.delay.grid import Grid
from netsim.oracle.delay.master import Certificate, DelayMaster, Plan
from netsim.oracle.delay.plays import Play, bit_seconds_of
from netsim.oracle.delay.stages import KnownGroups, Stages
from netsim.oracle.offline.queues import QueueGraph
from netsim.search.budget import Budget

_NOISE = 1e-9  # of a flow's bits in the window
# How a gap is shared out, with a little to spare.
_FOR_GRID, _FOR_COLUMNS, FOR_CUTS = 0.6, 0.25, 0.14
_FOR_WINDOW = _FOR_GRID + _FOR_COLUMNS
_MOST_GRIDS = 40  # far more than a proof takes


class Window:
    """It holds the best schedule and the best certificate so far, and can be stopped anywhere.

    `plays` start from the bits that are `carried` into it, and leave those that are `left`.
    """

    def __init__(
        self,
        queues: QueueGraph,
        plays: list[Play],
        carried: Floats,
        left: Floats,
        arrivals: Callable[[Grid], Floats],
    ) -> None:
        self._queues, self._carried, self._arrivals = queues, carried, arrivals
        self.plays, self.left, self.bit_seconds = plays, left, bit_seconds_of(plays)
        self.certificate: Certificate | None = None
        self.lower_bound = 0.0  # for the bits that arrive within it
        self.counterexample: str | None = None

    @property
    def cut_loss(self) -> float:
        """What its bound has lost by forgetting the bits that were carried into it."""
        if self.certificate:
            return float(self.certificate.prices[0] @ self._carried)
        return self.bit_seconds if self._carried.any() else 0.0

    def close_gap(self, known: dict[int, KnownGroups], gap: float, budget: Budget) -> None:
        grid, groups = Grid.along(self.plays), list(self._groups_in_use(known))
        for _ in range(_MOST_GRIDS):
            added, stages = self._arrivals(grid), Stages(grid, known)
            added[0] += self._carried
            master = DelayMaster(self._queues, grid, stages, added)
            master.start_from(groups)
            master.solve(budget)
            columns = ColumnGenerator(stages, master, budget, gap * _FOR_COLUMNS)
            while True:
                columns.converge(1)
                self._take(plan := master.plan(), grid, stages, added)
                if master.certificate.bound(added) >= self.bit_seconds * (1 - gap * _FOR_WINDOW):
                    return
                finer = grid.refined(plan.delivered_bits, plan.busy_s)
                is_coarse = master.bit_seconds < self.bit_seconds * (1 - gap * _FOR_GRID)
                # Even a coarse grid is searched until it gives a bound, so that there is one soon.
                if is_coarse and len(finer) > len(grid) and (self.certificate or columns.proven):
                    break
                if columns.proven:
                    return
                columns.step()
                self.counterexample = self.counterexample or stages.counterexample
                self._certify(master.certificate)
            starts_s = np.append(grid.times_s[0], grid.ends_s).tolist()
            groups = [(starts_s[at], starts_s[at + 1], place) for at, place in plan.pairs]
            grid = finer

    def _certify(self, certificate: Certificate) -> None:
        if (bound := certificate.bound(self._arrivals(certificate.grid))) > self.lower_bound:
            self.certificate, self.lower_bound = certificate, bound

    def _groups_in_use(self, known: dict[int, KnownGroups]) -> Iterator[tuple[float, float, int]]:
        """As (from_s, to_s, place)."""
        for block, some in groupby(self.plays, lambda play: play.epoch.block):
            plays = list(some)
            places = known[block].places_of([x.links for play in plays for x in play.steps])
            times_s = (pair for play in plays for pair in pairwise(play.corners_s))
            yield from ((*pair, place) for pair, place in zip(times_s, places, strict=True))

    def _take(self, plan: Plan, grid: Grid, stages: Stages, added: Floats) -> None:
        """Keep it if it is better, and sends no bit that is not there."""
        levels = plan.changes.cumsum(axis=0)
        noise = _NOISE * self._queues.of_flow(added.sum(axis=0))
        if (levels < -noise).any():
            return
        levels[levels < noise] = 0.0
        plays, left = self._plays(plan, grid, stages, levels.sum(axis=1)), levels[-1].copy()
        plays[-1] = plays[-1].with_greedy_rest(self._queues, left, stages.known[-1].searcher)
        if (bit_seconds := bit_seconds_of(plays)) < self.bit_seconds:
            self.plays, self.left, self.bit_seconds = plays, left, bit_seconds

    def _plays(self, plan: Plan, grid: Grid, stages: Stages, totals: Floats) -> list[Play]:
        """Without relays, an epoch's groups may go in any order, so the fastest go first.

        With relays, all groups of a stage count as sending side by side.
        """
        by_epoch: list[dict[tuple[int, float, int], float]] = [{} for _ in grid.epochs]
        for (stage, place), time_s in zip(plan.pairs, plan.times_s.tolist(), strict=True):
            if self._queues.has_relays:
                key = stage, -plan.delivered_bits.item(stage) / plan.busy_s.item(stage), place
            else:
                key = 0, -float(stages.known[stage].rates[place].sum()), place
            seconds = by_epoch[grid.epoch_of[stage]]
            seconds[key] = seconds.get(key, 0.0) + time_s
        plays = []
        for epoch, seconds, last in zip(
            grid.epochs, by_epoch, grid.last_points.tolist(), strict=True
        ):
            steps, bits = [], [totals.item(last)]
            for (_, slope_bps, place), time_s in sorted(seconds.items(), reverse=True):
                steps.append(Interval(stages.known[last].group(place), time_s))
                bits.append(bits[-1] - slope_bps * time_s)
            plays.append(Play(epoch, steps[::-1], bits[::-1]))
        return plays
