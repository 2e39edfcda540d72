"""The answer to how short a schedule can be."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from netsim.errors import warn
from netsim.model.arrays import Floats
from netsim.model.routes import Route
from netsim.model.scenario import Scenario
from netsim.model.schedule import Schedule
from netsim.oracle.answer import OPTIMAL_GAP, WHY_UNPROVEN, Answer, Status, range_text
from netsim.oracle.offline.answers import BestRates, Offline
from netsim.units import Facts, listed, rounded


class Figure(NamedTuple):
    """What the oracle's answer says about the scenario's own runs. What it does not say is None."""

    label: str
    text: str
    stands_for: str | None = None  # the problem that was solved, if it is not the scenario's own
    optimum_s: float | None = None
    best_known_s: float | None = None
    lower_bound_s: float | None = None
    load: float | None = None
    load_is_nominal: bool | None = None
    is_pipelined: bool = False
    is_offline: bool = False
    status: Status | None = None  # unless it is that of the fluid problem
    best_geometric_mean_bps: float | None = None
    best_sum_rate_bps: float | None = None

    @property
    def bound_name(self) -> str:
        name = "lower bound" if self.optimum_s is None else "offline " * self.is_offline + "optimum"
        return "pipelined " * self.is_pipelined + name

    def for_run(self, delivered_all: bool) -> Figure:
        """Lengths say nothing about a run that dropped packets, or that the horizon cut off."""
        if delivered_all:
            return self
        return self._replace(optimum_s=None, best_known_s=None, lower_bound_s=None)


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Answer):
    """A schedule that meets every demand, and a bound that no schedule beats.

    `schedule` has at most one group for each link. `prices`, in seconds per bit, are the
    certificate: no group has Σ price × rate above 1, and `lower_bound_s` is Σ price × demand.
    Under step rates they are often one valid choice among many.

    All of this is about `scenario.fluid`. For a packet trace, `drain_bound_s` also allows for when
    the packets arrive. With fading or a trace, `offline` is the optimum of the scenario itself, and
    with saturated traffic, `best_rates` is. If a link sends only in its good fading blocks, there
    is no fluid schedule, and `length_s` is infinite.

    With flows, `routes` has (flow, links, bits) for each way that a flow takes, and the bound is
    Σ demand × the price of the flow's cheapest route. The schedule ignores the order of hops: it
    is one frame of traffic that is pipelined.
    """

    command = "solve"

    scenario: Scenario
    status: Status
    length_s: float
    lower_bound_s: float
    prices: Floats
    schedule: Schedule
    elapsed_s: float
    drain_bound_s: float | None = None
    routes: tuple[Route, ...] = ()
    offline: Offline | None = None
    best_rates: BestRates | None = None

    @property
    def optimum_s(self) -> float | None:
        """The length if it is proven optimal, else None."""
        return self.length_s if self.status == "optimal" else None

    @property
    def load(self) -> float | None:
        """With steady arrivals, the time that one second's traffic needs, if that is proven."""
        return self.figure.load

    @property
    def load_is_nominal(self) -> bool:
        """Does the load leave out fading, slots or dead time, and so prove no stability?"""
        return not self.scenario.timing.is_ideal

    @property
    def optimum_text(self) -> str:
        unit = "" if self.scenario.is_endless else " s"
        return self._pipelined(self._range_text(self.length_s, self.lower_bound_s, unit))

    @property
    def headline(self) -> tuple[str, str]:
        """A label and a line that say what the oracle's figure means for this scenario."""
        return self.figure.label, self.figure.text

    @property
    def caption(self) -> str:
        name = "Optimum" if self.status == "optimal" else "Best known"
        return f"Fluid {name.lower()}" if self.stands_for else name

    @property
    def outcome(self) -> Status:
        return self.figure.status or self.status

    @property
    def facts(self) -> Facts:
        *facts, schedule = super().facts
        if why := self.scenario.why_no_oracle:
            return [*facts, ("Schedule", f"none, since {why}")]
        return [*facts, *[("Fluid optimum", self.optimum_text)] * bool(self.offline), schedule]

    def for_scenario(self, scenario: Scenario) -> Solution:
        """For one that asks the same of the mean channel, though its fading may be another."""
        if scenario.has_the_future_of(self.scenario) or not (self.offline or self.best_rates):
            return replace(self, scenario=scenario)
        warn(
            "that solution is for other fading, or another seed or horizon, so only what it says "
            "of the mean channel is used. For a ratio, solve the run's own scenario."
        )
        return replace(self, scenario=scenario, offline=None, best_rates=None)

    @cached_property
    def figure(self) -> Figure:
        """The one place that decides what the answer means for a scenario."""
        return self._figure()._replace(is_pipelined=bool(self.scenario.flows))

    def _figure(self) -> Figure:
        scenario, value = self.scenario, self.optimum_text
        if scenario.is_fluid:
            return Figure("Optimum", value, None, self.optimum_s, self.length_s, self.lower_bound_s)
        solved = self.stands_for
        if scenario.traffic.steady:
            meaning = "below 1 some scheduler keeps the queues stable, and above 1 none can"
            if nominal := self.load_is_nominal:
                meaning = "nominal, as it ignores fading, slots and dead time"
            text = f"{value}; {meaning}"
            return Figure("Load", text, solved, load=self.optimum_s, load_is_nominal=nominal)
        if scenario.traffic.is_saturated:
            return self._rates_figure()
        if self.offline:
            return self._offline_figure(self.offline)
        if scenario.timing.fading:
            meaning = "no bound and no ratio, as a scheduler can beat it by using good moments"
            return Figure("Nominal", f"{value} for the mean channel; {meaning}", solved)
        bound_s = self.drain_bound_s or self.lower_bound_s
        source = "what is still to arrive at any moment" if scenario.arrivals else "ideal radios"
        if scenario.guard_s and scenario.slot_s and not scenario.arrivals:
            bound_s /= 1 - scenario.guard_s / scenario.slot_s
            source = "the time between guards"
        text = f"{rounded(bound_s, 7, False)} s, from the fluid optimum for {source}"
        return Figure("Lower bound", self._pipelined(text), solved, lower_bound_s=bound_s)

    def _offline_figure(self, offline: Offline) -> Figure:
        scenario, status, bound_s = self.scenario, offline.status, offline.lower_bound_s
        foreseen = {"fading block": scenario.fading, "packet": scenario.arrivals}
        knows = f"knows every {listed([what for what, x in foreseen.items() if x])} in advance"
        figure = Figure("", "", self.stands_for, lower_bound_s=bound_s, status=status)
        if scenario.timing.delays_decisions or scenario.traffic.can_drop:
            text = f"{rounded(bound_s, 7, False)} s, from the offline optimum, which {knows}"
            text += " and has ideal radios" * scenario.timing.delays_decisions
            text += "; for runs that drop nothing" * scenario.traffic.can_drop
            text += "" if status == "optimal" else f" ({WHY_UNPROVEN[status]})"
            return figure._replace(label="Lower bound", text=self._pipelined(text))
        text = f"{range_text(status, offline.length_s, bound_s, ' s')}; it {knows}"
        figure = figure._replace(
            label="Offline optimum", text=self._pipelined(text), is_offline=True
        )
        best_known_s = offline.length_s if offline.length_s < math.inf else None
        return figure._replace(optimum_s=offline.optimum_s, best_known_s=best_known_s)

    def _rates_figure(self) -> Figure:
        scenario, best = self.scenario, self.best_rates
        if best is None:
            return Figure("Best rates", "not known for this fading", self.stands_for, status="gap")
        pairs = {
            "geometric mean": (best.geometric_mean_bps, best.geometric_mean_bound_bps),
            "sum": (best.sum_rate_bps, best.sum_rate_bound_bps),
        }
        proven = [x if x >= bound * (1 - OPTIMAL_GAP) else None for x, bound in pairs.values()]
        parts = [
            f"{name} {range_text(best.status if x is None else 'optimal', *pair, ' bit/s')}"
            for (name, pair), x in zip(pairs.items(), proven, strict=True)
        ]
        parts += ["each knows every fading block in advance"] * bool(scenario.fading)
        parts += ["with ideal radios"] * scenario.timing.delays_decisions
        figure = Figure("Best rates", self._pipelined("; ".join(parts)), self.stands_for)
        mean_bps, sum_bps = proven
        return figure._replace(
            status=best.status, best_geometric_mean_bps=mean_bps, best_sum_rate_bps=sum_bps
        )

    def __repr__(self) -> str:
        if self.offline or self.best_rates:
            return f"<Solution {self.outcome}: {self.figure.label.lower()} {self.figure.text}>"
        proven = f"{self.length_s:.7g} s"
        if self.status != "optimal":
            proven = f"the optimum is between {self.lower_bound_s:.7g} and {proven}"
        pipelined = " for pipelined traffic" * bool(self.scenario.flows)
        return f"<Solution {self.status}: {proven}{pipelined}, {len(self.schedule)} groups>"
