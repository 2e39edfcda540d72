"""`share`: long-run rates, when every link or flow always has bits."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np

from netsim.errors import InputError, NetsimError, no_such, warn
from netsim.model.arrays import Bools, Floats, frozen
from netsim.model.description import scenario_facts
from netsim.model.labels import noun_for
from netsim.model.scenario import Scenario, require_scenario
from netsim.model.schedule import Interval, Schedule, length_of
from netsim.model.traffic.routes import Route, bits_on_links
from netsim.oracle.answer import (
    OPTIMAL_GAP,
    WHY_UNPROVEN,
    Answer,
    Status,
    range_text,
    refuse_unmodelled,
    span_text,
    stored_bound,
)
from netsim.oracle.columns.demand import Plan, demand_of
from netsim.oracle.columns.finish import finish
from netsim.oracle.columns.generator import ColumnGenerator
from netsim.oracle.effort import Effort, Progress
from netsim.oracle.length.strategy import Strategy, warn_unless_monotone
from netsim.oracle.share.fairness import MASTERS, MaxMinMaster, ShareMaster
from netsim.outcome.base import Figure, Table
from netsim.outcome.documents import Document, csv_lines, not_negative
from netsim.questions import Argument, Question
from netsim.search.base import Pricer
from netsim.search.choose import pricer_for
from netsim.search.regions import Regions
from netsim.units import Facts, counted

_SLIVER = 1e-8  # an interval that sends no more of any link's bits is the LP's rounding
_WORK_BEFORE_REGIONS = 2e6  # in which small networks are proven
_BACKLOGGED: dict[str, Any] = {"arrivals": None, "buffer_bits": None, "lifetime_s": None}
_IDEAL: dict[str, Any] = {"fading": None, "slot_s": None, "guard_s": 0.0, "switch_s": 0.0}


@dataclass(frozen=True, eq=False, repr=False)
class Share(Answer):
    """What `share` returns: long-run rates, and how to share one second to get them.

    The proof is about `value`, and the single rates are less exact. Proportional rates are good
    to about five digits. Max-min rates above the least can be very sensitive: where links hardly
    hear each other, a billionth less for one may give another a percent more.

    Attributes:
        scenario: The scenario with one second of these rates as its demands, so that `verify`
            can check that the schedule reaches them.
        status: "optimal" if `value` is proven within a millionth, and for "max-min" the higher
            rates too. Under fading it is then "sampled", since the proof is for a sample of
            blocks. Otherwise it says why the search stopped, as for a `Solution`.
        fairness: The kind of fairness that was asked for.
        rates_bps: The rate of each link or flow, with shape (links,) or (flows,).
        value: The geometric mean, the least or the sum of the rates in bit/s, by the `fairness`.
        upper_bound: No schedule has a greater value than this. Under fading, that is on the sample.
        value_ci95: If the status is "sampled", half the width of a 95% confidence interval for
            the long run's value, in bit/s. Otherwise it is `None`.
        schedule: A tuple of `Interval` that lasts at most one second. It is empty under fading,
            where each block has its own.
        routes: With flows, the routes of that second's bits, as for a `Solution`.
        elapsed_s: How long the search took.

    Example:
        Five links stand in a ring, and neighbours conflict. At most two can send at once.

        >>> import netsim
        >>> fair = netsim.share(netsim.load("conflict-graph"), "max-min")
        >>> fair.status, round(fair.value, 6)
        ('optimal', 0.4)
        >>> netsim.verify(fair.scenario, fair.schedule).passed
        True
    """

    command = "share"
    file_names = (*Answer.file_names, "rates.csv", "rates.png")

    scenario: Scenario
    status: Status
    fairness: str
    value: float
    upper_bound: float
    schedule: Schedule
    elapsed_s: float
    routes: tuple[Route, ...] = ()
    open_share: float = 1.0
    value_ci95: float | None = None

    @property
    def stands_for(self) -> None:
        return None

    @property
    def rates_bps(self) -> Floats:
        return self.scenario.demand_bits

    @property
    def caption(self) -> str:
        proven = "" if self.status == "optimal" else ", not proven"
        return f"One second of {self.fairness} shares{proven}"

    @property
    def headline(self) -> tuple[str, str]:
        text = range_text(self.status, self.value, self.upper_bound, " bit/s")
        if self.value_ci95 is not None:
            text = f"{self.value:.4g} ± {self.value_ci95:.2g} bit/s ({WHY_UNPROVEN[self.status]})"
        elif self.scenario.fading:
            text += ", for a sample of the fading"
        elif self.status != "optimal" and self.value >= self.upper_bound * (1 - OPTIMAL_GAP):
            why = WHY_UNPROVEN[self.status]
            text = f"{self.value:.7g} bit/s, proven; the higher rates may rise further ({why})"
        return "Rates", self._pipelined(f"the {MASTERS[self.fairness].name} is {text}")

    def _setting(self) -> Facts:
        return [*scenario_facts(self.scenario, "always backlogged"), ("Fairness", self.fairness)]

    def _schedule_text(self) -> str:
        return "each block has its own" if self.scenario.fading else super()._schedule_text()

    @property
    def _noun(self) -> str:
        return noun_for(self.scenario.traffic_names)

    def _named_rates(self) -> Iterable[tuple[str, float]]:
        return zip(self.scenario.traffic_names, self.rates_bps.tolist(), strict=True)

    @property
    def tables(self) -> Sequence[Table]:
        rows = [(name, f"{rate:.5g}") for name, rate in self._named_rates()]
        return [Table((self._noun.title(), "Rate (bit/s)"), rows, may_be_cut=True), *super().tables]

    @property
    def figures(self) -> Mapping[str, Figure]:
        rates = Figure("rates", self, options=("links",), names=self._noun)
        return {"rates": rates, **super().figures}

    def csv_files(self) -> Mapping[str, Iterable[str]]:
        keys = self._noun, "rate_bps"
        rows = (dict(zip(keys, pair, strict=True)) for pair in self._named_rates())
        return {**super().csv_files(), "rates.csv": csv_lines(keys, rows)}

    def _own_keys(self) -> Document:
        keys = {"fairness": self.fairness, "value": self.value, "upper_bound": self.upper_bound}
        if self.value_ci95 is not None:
            keys["value_ci95"] = self.value_ci95
        return keys | {"rates_bps": self.rates_bps.tolist()}

    @classmethod
    def _own_fields(cls, scenario: Scenario, stored: Document) -> dict[str, Any]:
        if stored["fairness"] not in MASTERS:
            raise ValueError(stored["fairness"])
        return {
            "fairness": stored["fairness"],
            "value": not_negative(stored["value"]),
            "upper_bound": stored_bound(stored["upper_bound"]),
            "value_ci95": stored.get("value_ci95") and not_negative(stored["value_ci95"]),
        }


def share(
    scenario: Scenario,
    fairness: str = "proportional",
    *,
    time_limit_s: float | None = None,
    gap: float = 0.0,
    progress: Progress | None = None,
) -> Share:
    """Find the fairest long-run rates, when every link or flow always has bits to send.

    Demands play no part. With flows, the rates are from end to end, and the order of hops is
    ignored. Guards take their share of the time. A link that cannot send even alone gets no share,
    with a warning. At the time limit, or on Ctrl-C, it returns the best rates and the best bound
    so far.

    Under fading, each block's time is shared out for that block's gains, and the rates are means.
    They are worked out on an even sample of 256 to 4,096 blocks, and come with its error.

    Args:
        scenario: The network, and its flows if it has any.
        fairness: What to make greatest. "proportional" is the geometric mean of the rates.
            "max-min" is the least rate, then the least of those that can still rise, and so on.
            "sum" is their sum, which may leave many links with nothing.
        time_limit_s: Seconds after which to stop. `None` means no limit.
        gap: Stop once the bound is within this fraction of the value, as for `solve`.
        progress: A function `progress(value, upper_bound)`, which is called often.

    Returns:
        A `Share`, with the rates and a schedule that gives them.

    Raises:
        InputError: If the scenario has arrivals that are not `Saturated`, or dead time that is
            longer than its guard. Fading must be known without delay, and its blocks must be
            whole slots.

    Example:
        In a chain of three links, the middle one can send only while both others are silent.

        >>> import netsim
        >>> chain = netsim.Scenario(netsim.Network.from_conflicts([(0, 1), (1, 2)], links=3))
        >>> netsim.share(chain).rates_bps.round(3).tolist()
        [0.667, 0.333, 0.667]
        >>> netsim.share(chain, "max-min").rates_bps.round(3).tolist()
        [0.5, 0.5, 0.5]
    """
    if not isinstance(fairness, str) or fairness not in MASTERS:
        raise InputError(no_such("fairness", str(fairness), MASTERS))
    effort = Effort(time_limit_s, gap, progress)
    modelled = ["traffic.arrivals"] * require_scenario(scenario).traffic.is_saturated
    refuse_unmodelled(scenario, "share", "radio.fading", "simulation.slot_s", *modelled)
    effort.scale = open_share = scenario.timing.open_share
    found = (_sampled_share if scenario.fading else best_share)(scenario, fairness, effort)
    kept = ["fading"] + ["slot_s", "guard_s"] * bool(scenario.guard_s)
    as_given = _IDEAL | {key: getattr(scenario, key) for key in kept}
    return replace(
        found,
        scenario=_with_demands(scenario, frozen(found.rates_bps * open_share), **as_given),
        value=found.value * open_share,
        upper_bound=found.upper_bound * open_share,
        routes=tuple(route._replace(bits=route.bits * open_share) for route in found.routes),
        open_share=open_share,
        value_ci95=found.value_ci95 and found.value_ci95 * open_share,
    )


QUESTION = Question(
    share,
    Share,
    "It gives a schedule that shares out one second. The time limit or Ctrl-C gives the best "
    "so far.",
    lambda low, high, fairness: f"the best value is {span_text(low, high)} bit/s",
    [
        Argument(
            "fairness",
            "--fairness",
            "F",
            "What to make greatest: proportional (the product of the rates), max-min (the least "
            "rate, and then the next) or sum.",
        )
    ],
)


def _sampled_share(scenario: Scenario, fairness: str, effort: Effort) -> Share:
    # These take a while to import.
    from netsim.oracle.offline.epochs import Blocks
    from netsim.oracle.share import sample
    from netsim.oracle.share.saturated import OverBlocks

    assert scenario.fading
    sample.require_long_run(scenario, scenario.fading)
    count, blocks = (
        sample.sample_size(scenario.network),
        Blocks(scenario, effort, sample.sampled_blocks),
    )
    best = OverBlocks(scenario, blocks, np.arange(count), np.ones(count)).best(fairness, effort)
    if best.is_silent is not None:
        _note_silent(scenario, best.is_silent)
    error = None
    if best.status == "optimal" and best.worth is not None:
        # To first order the value is in proportion to what the blocks are worth at its prices.
        error = best.value * sample.relative_error(best.worth)
    return Share(
        scenario=_with_demands(scenario, best.rates_bps),
        status=best.status if error is None else "sampled",
        fairness=fairness,
        value=best.value,
        upper_bound=best.upper_bound,
        schedule=(),
        elapsed_s=effort.elapsed_s,
        routes=best.routes,
        value_ci95=error,
    )


def best_share(scenario: Scenario, fairness: str, effort: Effort) -> Share:
    """On the mean channel, with ideal radios."""
    kind, gap = MASTERS[fairness], effort.gap
    ideal = _with_demands(scenario, np.zeros(len(scenario.demand_bits)), **_IDEAL)
    _note_silent(scenario, (alone_bps := ideal.end_to_end_bps) == 0)
    sends, units = alone_bps > 0, np.zeros(len(alone_bps))
    units[sends] = kind.units_for(alone_bps[sends])
    master, pricer = kind(demand_of(ideal, units), effort), pricer_for(ideal.network, gap)
    # No rate is above that of the fastest link that could carry it.
    best_bps = ideal.network.best_rates_alone
    best_bps = np.full(len(units), best_bps.max()) if ideal.flows else best_bps
    master.upper_bound = kind.value_of(best_bps[sends])
    if isinstance(master, MaxMinMaster):
        plan, is_complete = _max_min_plan(master, pricer, ideal, effort)
    else:
        plan, is_complete = _best_plan(master, pricer, effort), True
    warn_unless_monotone(pricer.counterexample)
    rates_bps, schedule, routes = _one_second(ideal, plan)
    value, bound = kind.value_of(rates_bps[sends]), master.upper_bound
    if pricer.counterexample and pricer.assumes_monotone:
        bound = math.inf
    if value > bound * (1 + 1e-8):
        raise NetsimError(f"the bound, {bound:.12g}, is below the oracle's own {value:.12g} bit/s.")
    return Share(
        scenario=_with_demands(ideal, rates_bps),
        status="optimal" if is_complete and value >= bound * (1 - OPTIMAL_GAP) else effort.status,
        fairness=fairness,
        value=value,
        upper_bound=max(bound, value),
        schedule=schedule,
        elapsed_s=effort.elapsed_s,
        routes=routes if ideal.flows else (),
    )


def _with_demands(scenario: Scenario, bits: Floats, **changes: Any) -> Scenario:
    flows = scenario.flows and [replace(flow, demand_bits=None) for flow in scenario.flows]
    return replace(scenario, demand_bits=bits, flows=flows, **_BACKLOGGED, **changes)


def _note_silent(scenario: Scenario, is_silent: Bools) -> None:
    if is_silent.all():
        raise InputError("no link can send, even alone. Raise radio.power_dbm, or the gains.")
    if len(silent := np.flatnonzero(is_silent)):
        first = scenario.traffic_names[silent[0]]
        warn(f"{counted(len(silent), 'link')} can never send (first: {first}), so get no share.")


def _best_plan(master: ShareMaster, pricer: Pricer, effort: Effort) -> Plan:
    """Until it is proven, the regions of the network give a bound from time to time."""
    budget, unsolved = effort, master.used

    def work() -> None:
        columns, regions = _solved(master, pricer, effort), Regions(pricer, master.links, budget)
        due = _WORK_BEFORE_REGIONS if pricer.assumes_monotone else math.inf
        while not (columns.proven or master.value > master.upper_bound * (1 - effort.gap)):
            columns.step()
            if columns.work > due:
                due = 1.5 * columns.work
                if ceiling := regions.ceiling(master.prices, int(columns.work / 3)):
                    master.certify(ceiling)

    effort.bounds = lambda: (master.value, master.upper_bound)
    effort.spend_on(work)
    return Plan([], master.demand.parts) if master.used is unsolved else master.plan()


def _max_min_plan(
    master: MaxMinMaster, pricer: Pricer, scenario: Scenario, effort: Effort
) -> tuple[Plan, bool]:
    """Also returns whether the rates above the least are proven.

    The least is that of the shortest schedule for equal demands, which has the better bounds.
    """
    strategy, unit_bps = Strategy(master.demand, effort), master.units_bps.item(0)
    effort.bounds = lambda: (unit_bps / strategy.length_s, unit_bps / strategy.certificate.bound_s)
    effort.spend_on(lambda: strategy.close_gap(effort.gap))
    shortest = strategy.solution(scenario)
    master.note_prices(shortest.prices)
    master.start_from(shortest.schedule, shortest.routes, pricer)
    plans = [Plan(list(shortest.schedule), shortest.routes or master.demand.parts)]

    def raise_the_rest() -> None:
        master.solve(effort)
        prices = shortest.prices
        while master.hold_blocked(prices):
            prices = _solved(master, pricer, effort).prove().prices
            plans.append(master.plan())

    has_ended = effort.spend_on(raise_the_rest)
    return plans[-1], has_ended and (len(plans) == 1 or not (effort.gap or pricer.tolerance))


def _solved(master: ShareMaster, pricer: Pricer, effort: Effort) -> ColumnGenerator[ShareMaster]:
    master.solve(effort)
    return ColumnGenerator(pricer, master, effort, 0.0 if pricer.tolerance else effort.gap)


def _one_second(scenario: Scenario, plan: Plan) -> tuple[Floats, Schedule, tuple[Route, ...]]:
    """The plan's routes, at the rates that fill a second by the network's own rates."""
    routes, network = plan.routes or (), scenario.network
    steps = finish(network, bits := bits_on_links(routes, network.links), plan.intervals)
    parts = np.array([network.rates(x) * s for x, s in steps]) / np.where(bits > 0, bits, np.inf)
    schedule = list(compress(steps, is_kept := parts.max(axis=1) > _SLIVER))
    scale, sent = (1 - 1e-15) / length_of(schedule), parts[is_kept].sum(axis=0)
    routes = sorted(
        x._replace(bits=x.bits * scale * float(sent.take(x.links).min())) for x in routes
    )
    rates_bps = np.zeros(len(scenario.demand_bits))
    np.add.at(rates_bps, [route.flow for route in routes], [route.bits for route in routes])
    return frozen(rates_bps), tuple(Interval(x, s * scale) for x, s in schedule), tuple(routes)
