"""`tradeoff`: the least energy against the length."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from netsim.errors import InputError
from netsim.model.arrays import Floats
from netsim.model.scenario import Scenario, require_scenario
from netsim.model.schedule import Schedule, length_of, stretched
from netsim.model.traffic.hops import Route
from netsim.oracle.answer import OPTIMAL_GAP, WHY_UNPROVEN, Answer, refuse_unmodelled
from netsim.oracle.columns.demand import Finished, demand_of
from netsim.oracle.effort import Effort, Progress
from netsim.oracle.energy.master import EnergyMaster, require_powers
from netsim.oracle.length.strategy import Strategy
from netsim.oracle.solution import EnergyBound, Solution
from netsim.outcome.base import Figure, Table
from netsim.outcome.documents import Document, csv_lines, not_negative
from netsim.questions import Question
from netsim.units import Facts, counted, rounded

CURVE_GAP = 1e-3
_ROUGH_GAP, _ROUGH_WORK = 0.01, 3e6  # for each corner
# Of the mean power: a price of time that only tells equally cheap schedules apart.
_LEAST_TIME_PRICE = 2e-6


class Point(NamedTuple):
    length_s: float
    energy_j: float


@dataclass(frozen=True, eq=False, repr=False)
class Tradeoff(Answer):
    """What `tradeoff` returns: the curve of least energy against the length of the schedule.

    Attributes:
        scenario: The scenario that was solved.
        status: "optimal" if the shortest length is proven and `gap` is at most 0.1%. Otherwise it
            says why the search stopped, as for a `Solution`.
        points: The corners of the curve, from the shortest schedule to the cheapest, as named
            tuples `(length_s, energy_j)`. A mix of two neighbours' schedules reaches any point
            on the line between them.
        gap: The greatest fraction by which that line can be above the least energy.
        bounds: The proof of `gap`, as named tuples `(joules, watts, prices)`. Each says that no
            schedule of T seconds uses less than `joules - watts * T`. Its prices are in joules
            per bit, with shape (links,).
        lower_bound_s: No schedule is shorter than this.
        schedule: The schedule of the first point, as a tuple of `Interval`.
        routes: With flows, the routes of the first point, as for a `Solution`.
        elapsed_s: How long the search took.

    Example:
        >>> import netsim
        >>> gains = [[7, 4 / 3], [4 / 3, 7]]
        >>> network = netsim.Network.from_gains(gains, rows="tx", unit="linear", noise_dbm=30)
        >>> curve = netsim.tradeoff(netsim.Scenario(network, demand_bits=6))
        >>> curve.status, curve.gap <= 0.001, round(curve.points[-1].energy_j, 3)
        ('optimal', True, 4.0)
    """

    command = "tradeoff"
    file_names = (*Answer.file_names, "tradeoff.csv", "tradeoff.png")

    points: tuple[Point, ...]
    bounds: tuple[EnergyBound, ...]
    lower_bound_s: float

    def energy_at(self, length_s: ArrayLike) -> Floats:
        """Joules on the line; NaN for a length below the first point's."""
        lengths_s, energies_j = np.transpose(self.points)
        lengths_s[0] *= 1 - 1e-9
        return np.interp(np.asarray(length_s, float), lengths_s, energies_j, left=np.nan)

    def least_energy_at(self, length_s: ArrayLike) -> Floats:
        """Joules that no schedule of this length beats."""
        return _highest(self.bounds, np.asarray(length_s, float))

    @cached_property
    def gap(self) -> float:
        ends = [self.points[0], *self.points, Point(2 * self.points[-1][0], self.points[-1][1])]
        return max(_gap_between(*pair, self.bounds) for pair in pairwise(ends))

    @property
    def caption(self) -> str:
        return "Shortest" if self.status == "optimal" else "Shortest known"

    @property
    def headline(self) -> tuple[str, str]:
        ends = [f"{energy_j:.6g} J in {length_s:.7g} s" for length_s, energy_j in self.points]
        if len(ends) == 1:
            return "Energy", self._as_limit(f"{ends[0]} is both shortest and cheapest")
        return "Energy", self._as_limit(f"from {ends[0]} to {ends[-1]}")

    def _details(self) -> Facts:
        within = f"within {rounded(100 * max(self.gap, 1e-6), 2, True)}% of the least energy"
        curve = f"{counted(len(self.points), 'point')}; the line is proven {within}"
        if self.lower_bound_s < self.points[0].length_s * (1 - OPTIMAL_GAP):
            shortest = rounded(self.lower_bound_s, 7, False)
            curve += f", and may begin as early as {shortest} s"
        if self.status != "optimal":
            curve += f" ({WHY_UNPROVEN[self.status]})"
        return [("Curve", curve), ("Shortest", self._schedule_text())]

    @property
    def tables(self) -> Sequence[Table]:
        rows = [(f"{length_s:.7g}", f"{energy_j:.7g}") for length_s, energy_j in self.points]
        return [Table(("Length (s)", "Energy (J)"), rows, (), may_be_cut=True)]

    @property
    def figures(self) -> Mapping[str, Figure]:
        return {"tradeoff": Figure("tradeoff", self), **super().figures}

    def csv_files(self) -> Mapping[str, Iterable[str]]:
        lines = csv_lines(Point._fields, (point._asdict() for point in self.points))
        return {**super().csv_files(), "tradeoff.csv": lines}

    def _own_keys(self) -> Document:
        return {
            "points": [point._asdict() for point in self.points],
            "gap": self.gap,
            "lower_bound_s": self.lower_bound_s,
            "bounds": [bound.as_keys() for bound in self.bounds],
        }

    @classmethod
    def _own_fields(cls, scenario: Scenario, stored: Document) -> dict[str, Any]:
        points = [Point(*(not_negative(x[key]) for key in Point._fields)) for x in stored["points"]]
        bounds = [EnergyBound.from_keys(scenario, each) for each in stored["bounds"]]
        if not (points and bounds):
            raise ValueError(stored)
        lower_bound_s = not_negative(stored["lower_bound_s"])
        return {"points": tuple(points), "bounds": tuple(bounds), "lower_bound_s": lower_bound_s}


def tradeoff(
    scenario: Scenario,
    *,
    time_limit_s: float | None = None,
    gap: float = 0.0,
    progress: Progress | None = None,
) -> Tradeoff:
    """Find the least energy for every length of schedule, from the shortest to the cheapest.

    Links that send together slow each other down, and so all draw power for longer. More time
    therefore saves energy. `tradeoff` adds corners to this curve until the line through them is
    proven to be close to the least energy. For the schedule at any one length, give that length
    to `solve` as its `deadline_s`.

    Guards take their share of every interval, and draw nothing. A schedule of whole slots comes
    near the curve if it has many. At the time limit, or on Ctrl-C, it returns the points and the
    bounds so far.

    Args:
        scenario: The network and its traffic. The network must have transmit powers.
        time_limit_s: Seconds after which to stop. `None` means no limit.
        gap: Stop once the line is within this fraction of the least energy. 0 stands for 0.1%,
            or for about 1% with a continuous range of powers under Shannon or BPSK rates.
        progress: A function `progress(points, gap)`, which is called often with the number of
            points and the gap so far.

    Returns:
        A `Tradeoff`, with the corners of the curve.

    Raises:
        InputError: If the scenario has arrivals, fading, or dead time that is longer than its
            guard.

    Example:
        Two senders draw 1 W each, and have 6 bits each. They send at 2 bit/s together, and at
        3 bit/s alone.

        >>> import netsim
        >>> gains = [[7, 4 / 3], [4 / 3, 7]]
        >>> network = netsim.Network.from_gains(gains, rows="tx", unit="linear", noise_dbm=30)
        >>> scenario = netsim.Scenario(network, demand_bits=6)
        >>> for length_s, energy_j in netsim.tradeoff(scenario).points:
        ...     print(f"{length_s:.3f} s, {energy_j:.3f} J")
        3.000 s, 6.000 J
        4.000 s, 4.000 J
        >>> round(netsim.solve(scenario, deadline_s=3.5).energy_j, 3)
        5.0
    """
    require_powers(require_scenario(scenario).network)
    refuse_unmodelled(scenario, "tradeoff", "simulation.slot_s")
    return energy_curve(scenario, Effort(time_limit_s, gap, progress))


def energy_curve(scenario: Scenario, effort: Effort) -> Tradeoff:
    if not scenario.fluid.demand_bits.any():
        raise InputError("there are no bits to send, and so no curve. Set traffic.demand_bits.")
    return _Sweep(scenario, effort).answer()


QUESTION = Question(
    tradeoff,
    Tradeoff,
    "It gives the corners of the curve, from the shortest schedule to the cheapest. For the "
    "schedule at any one point, use solve --deadline. The time limit or Ctrl-C gives the curve so "
    "far.",
    "{:.0f} points so far, within {:.2%} of the least energy".format,
)


class _Sweep:
    """Each corner is the best schedule at a price of time: the slope between two others."""

    def __init__(self, scenario: Scenario, effort: Effort) -> None:
        self._scenario, self._effort = scenario, effort
        self._demand = demand_of(scenario.fluid, scenario.fluid.demand_bits)
        self._master = EnergyMaster(self._demand, effort)
        self._plans: dict[Point, Finished] = {}
        self._gap = 1.0
        effort.bounds = lambda: (len(self._plans), self._gap)

    def answer(self) -> Tradeoff:
        effort, master, demand = self._effort, self._master, self._demand
        strategy = Strategy(demand, effort.searcher(demand.network, effort.gap), effort)

        def is_long() -> bool:
            return strategy.work > effort.options.work_before_rough_curve

        self._note(*demand.finished(master.cheapest_plan(), sheds=False))
        effort.spend_on(lambda: strategy.close_gap(effort.gap, is_long))
        if is_long():
            rough = strategy.solution(self._scenario.fluid)
            effort.spend_on(lambda: self._trace(rough, _ROUGH_GAP, proves=False))
            effort.spend_on(lambda: strategy.close_gap(effort.gap))
        shortest = strategy.solution(self._scenario.fluid)
        earlier, self._plans = self._plans, {}
        if not effort.spend_on(lambda: self._trace(shortest, master.gap or CURVE_GAP, proves=True)):
            self._plans |= earlier
            self._note(shortest.schedule, shortest.routes)
        points, open_share = _corners(self._plans), self._scenario.timing.open_share
        schedule, routes = self._plans[points[0]]
        curve = Tradeoff(
            scenario=self._scenario,
            status=effort.status,
            points=tuple(Point(length_s / open_share, energy_j) for length_s, energy_j in points),
            bounds=tuple(bound.between_guards(open_share) for bound in master.bounds),
            lower_bound_s=min(shortest.lower_bound_s, points[0].length_s) / open_share,
            schedule=stretched(schedule, 1 / open_share),
            elapsed_s=effort.elapsed_s,
            routes=routes,
            open_share=open_share,
        )
        is_proven = shortest.status == "optimal" and curve.gap <= CURVE_GAP
        return replace(curve, status="optimal") if is_proven else curve

    def _trace(self, shortest: Solution, gap: float, proves: bool) -> None:
        master = self._master
        master.include(shortest)
        if proves:
            self._note(*self._best(0.0, 0.0, proves))
        else:
            self._note(shortest.schedule, shortest.routes)
        mean_w = master.bounds[0].joules / self._demand.times_alone_s.sum()
        self._note(*self._best(math.inf, _LEAST_TIME_PRICE * mean_w, proves))
        tried: set[tuple[Point, Point]] = set()
        while True:
            gaps = {x: _gap_between(*x, master.bounds) for x in pairwise(_corners(self._plans))}
            self._gap = max(gaps.values(), default=0.0)
            if not (pairs := [x for x in gaps if gaps[x] > gap and x not in tried]):
                return
            left, right = max(pairs, key=lambda pair: abs(np.subtract(*pair).prod()))  # the largest
            tried.add((left, right))
            slope_w = (left.energy_j - right.energy_j) / (right.length_s - left.length_s)
            plan = self._best(math.inf, slope_w, proves)
            saved_j = _line(left, right, master.length_s) - master.energy_j
            is_exact = proves and not master.gap
            if saved_j > master.unit * master.length_s * (OPTIMAL_GAP if is_exact else gap / 5):
                self._note(*plan)

    def _best(self, deadline_s: float, time_price_w: float, proves: bool) -> Finished:
        master = self._master
        master.aim_at(deadline_s, time_price_w, counts_time=master.is_continuous)
        master.close_gap(master.gap / 2, math.inf if proves else _ROUGH_WORK)
        return self._demand.finished(master.plan(), sheds=False)

    def _note(self, schedule: Schedule, routes: tuple[Route, ...]) -> None:
        point = Point(length_of(schedule), self._demand.network.modes.energy_j(schedule))
        self._plans[point] = Finished(schedule, routes)


def _corners(points: Iterable[Point]) -> list[Point]:
    """Those on the lower hull, for as long as it falls by more than rounding."""
    hull: list[Point] = []
    for point in sorted(points):
        if hull and point.energy_j >= hull[-1].energy_j * (1 - OPTIMAL_GAP / 10):
            continue
        if hull and point.length_s < hull[-1].length_s * (1 + 1e-12):
            hull.pop()
        while len(hull) > 1 and hull[-1].energy_j >= _line(hull[-2], point, hull[-1].length_s):
            hull.pop()
        hull.append(point)
    return hull


def _line(left: Point, right: Point, lengths_s: Any) -> Any:
    return np.interp(lengths_s, [left.length_s, right.length_s], [left.energy_j, right.energy_j])


def _highest(bounds: Sequence[EnergyBound], lengths_s: Floats) -> Floats:
    joules, watts = np.array([bound[:2] for bound in bounds]).T
    return (joules - watts * lengths_s[..., None]).max(axis=-1)


def _gap_between(left: Point, right: Point, bounds: Sequence[EnergyBound]) -> float:
    """The most by which the bounds are below the line between two points, as a fraction of it."""
    joules, watts = np.array([bound[:2] for bound in bounds]).T
    with np.errstate(divide="ignore", invalid="ignore"):
        crossings_s = np.subtract.outer(joules, joules) / np.subtract.outer(watts, watts)
    inside = (crossings_s > left.length_s) & (crossings_s < right.length_s)
    lengths_s = np.append(crossings_s[inside], [left.length_s, right.length_s])
    line_j = _line(left, right, lengths_s)
    # Where wires can carry everything, the line falls to zero, and rounding must not count.
    whole_j = np.maximum(line_j, 1e-9 * left.energy_j or np.inf)
    return max(float(((line_j - _highest(bounds, lengths_s)) / whole_j).max()), 0.0)
