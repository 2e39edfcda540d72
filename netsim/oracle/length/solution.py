"""The answer to how short a schedule can be."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from netsim.errors import require, warn
from netsim.model.arrays import Floats, frozen
from netsim.model.scenario import Scenario
from netsim.model.schedule import Schedule, stretched
from netsim.model.traffic.routes import Route
from netsim.oracle.answer import Answer, Status
from netsim.oracle.length.reference import Yardstick, offline_yardstick, rates_yardstick
from netsim.oracle.offline_answers import BestRates, Offline
from netsim.units import Facts, rounded


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Answer):
    """What `solve` returns: a schedule that meets every demand, and a bound that none beats.

    The schedule and the bound are valid whatever the status. They are for the *fluid problem*,
    in which all bits are there from the start, the channel does not fade, and the group may change
    at any moment, with no dead time. Guards take their share of every interval. If arrivals never
    end, its demands are one second's traffic. For a scenario that varies over time, look at `load`,
    `offline` or `best_rates`.

    With flows, the schedule ignores the order of a route's hops. Its length is then the limit
    for pipelined traffic: a run comes near it by playing the schedule in many short rounds.

    Attributes:
        scenario: The scenario that was solved.
        status: "optimal" if `length_s` and `lower_bound_s` agree within a millionth. Otherwise it
            says why the search stopped: "time_limit", "interrupted" by Ctrl-C, or "gap" if it was
            as close as you asked for or could get no closer.
        schedule: A tuple of `Interval`, with no more groups than there are links. It meets each
            demand to a relative 1e-9, and no link is active while its queue is empty. A member
            that has a choice of power, channel or helpers is a `Send`.
        length_s: The length of the schedule. It is infinite if a link can send only in its good
            fading blocks, because the fluid problem then has no schedule.
        lower_bound_s: No schedule is shorter than this. It is Σ price × demand, where a flow's
            price is that of its cheapest route.
        optimum_s: The length if it is proven optimal, and otherwise `None`.
        prices: What one bit on each link costs in seconds, with shape (links,). They prove the
            bound, because no group has Σ price × rate above 1. Under threshold or MCS rates,
            other prices often prove it equally well.
        open_share: The part of a slot that is no guard, or 1. Every rate above is the network's
            times this.
        routes: With flows, a named tuple `(flow, links, bits)` for each route that is used. It
            holds the flow's position, the links' positions in order, and the bits it carries.
        energy_j: What the senders draw during the schedule, or `None` if they have no powers.
        elapsed_s: How long the search took.
        load: With Poisson, periodic or on-off arrivals, the seconds that one second's traffic
            needs. Below 1 some scheduler keeps the queues stable, and above 1 none can. It is
            `None` for other traffic, and if it is not proven.
        load_is_nominal: Whether the load ignores the scenario's fading, and so proves nothing about
            stability.
        offline: With a trace of packets, or a backlog under fading, an `Offline` with the optimum
            of the scenario itself. It is `None` otherwise, and if rates of your own turn out not
            to be monotone.
        drain_bound_s: With a trace of packets and no fading, a quicker lower bound on when the
            queues can be empty, and otherwise `None`. It is the largest, over the arrival times t,
            of t plus the fluid optimum for what arrives from t on. At most 200 of those are solved.
        best_rates: With saturated traffic, a `BestRates`, and otherwise `None`.
        deadline_s: The deadline. Only a solution for a deadline has this attribute and the next
            two. Its `status` is about the energy, and its `optimum_s` is `None`. Its
            `lower_bound_s` still holds, but may be weak, and its schedule may have one more group.
        lower_bound_j: No schedule that meets the deadline uses less energy than this.
        certificate: The proof of `lower_bound_j`, in the form of one of a `Tradeoff`'s `bounds`.

    Example:
        You can check the proof yourself, by trying every group.

        >>> import netsim
        >>> from itertools import combinations
        >>> scenario = netsim.load("example-1")
        >>> best = netsim.solve(scenario)
        >>> groups = [group for size in (1, 2, 3) for group in combinations(range(3), size)]
        >>> round(float(max(scenario.network.rates(group) @ best.prices for group in groups)), 6)
        1.0
        >>> round(float(best.prices @ scenario.demand_bits), 6), round(best.length_s, 6)
        (0.6, 0.6)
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
    open_share: float = 1.0

    @property
    def optimum_s(self) -> float | None:
        return self.length_s if self.status == "optimal" else None

    @property
    def load(self) -> float | None:
        return self.yardstick.load

    @property
    def load_is_nominal(self) -> bool:
        return bool(self.scenario.fading) or self.open_share != self.scenario.timing.open_share

    @property
    def optimum_text(self) -> str:
        unit = "" if self.scenario.is_endless else " s"
        return self._pipelined(self._range_text(self.length_s, self.lower_bound_s, unit))

    @property
    def headline(self) -> tuple[str, str]:
        """A label and a line that say what the oracle's answer means for this scenario."""
        return self.yardstick.label, self.yardstick.text

    @property
    def caption(self) -> str:
        name = "Optimum" if self.status == "optimal" else "Best known"
        return f"Fluid {name.lower()}" if self.stands_for else name

    @property
    def outcome(self) -> Status:
        return self.yardstick.status or self.status

    @property
    def facts(self) -> Facts:
        *facts, schedule = super().facts
        if why := self.scenario.why_no_oracle:
            return [*facts, ("Schedule", f"none, since {why}")]
        return [*facts, *[("Fluid optimum", self.optimum_text)] * bool(self.offline), schedule]

    def for_scenario(self, scenario: Scenario) -> Solution:
        """For one that asks the same of the mean channel, though its fading may be another."""
        same = replace(self.between_guards(scenario.timing.open_share), scenario=scenario)
        if scenario.has_the_future_of(self.scenario) or not (self.offline or self.best_rates):
            return same
        warn(
            "that solution is for other fading, or another seed or horizon, so only what it says "
            "of the mean channel is used. For a ratio, solve the run's own scenario."
        )
        return replace(same, offline=None, best_rates=None)

    def between_guards(self, open_share: float) -> Self:
        """The same answer where this part of the time carries bits."""
        if (slower := self.open_share / open_share) == 1:
            return self
        return replace(
            self,
            length_s=self.length_s * slower,
            lower_bound_s=self.lower_bound_s * slower,
            prices=frozen(self.prices * slower),
            schedule=stretched(self.schedule, slower),
            best_rates=self.best_rates and self.best_rates.scaled(1 / slower),
            open_share=open_share,
        )

    @cached_property
    def yardstick(self) -> Yardstick:
        """The one place that decides what the answer means for a scenario."""
        return self._yardstick()._replace(is_pipelined=bool(self.scenario.flows))

    def _yardstick(self) -> Yardstick:
        scenario, value = self.scenario, self.optimum_text
        if scenario.is_fluid:
            return Yardstick(
                "Optimum", value, None, self.optimum_s, self.length_s, self.lower_bound_s
            )
        solved = self.stands_for
        if scenario.traffic.steady:
            meaning = "below 1 some scheduler keeps the queues stable, and above 1 none can"
            if nominal := self.load_is_nominal:
                meaning = "nominal, as it ignores fading, slots and dead time"
            text = f"{value}; {meaning}"
            return Yardstick("Load", text, solved, load=self.optimum_s, load_is_nominal=nominal)
        if scenario.traffic.is_saturated:
            return self._beside_fluid(rates_yardstick(scenario, self.best_rates, self.open_share))
        if self.offline:
            return self._beside_fluid(offline_yardstick(scenario, self.offline))
        if scenario.timing.fading:
            meaning = "no bound and no ratio, as a scheduler can beat it by using good moments"
            return Yardstick("Nominal", f"{value} for the mean channel; {meaning}", solved)
        bound_s = self.drain_bound_s or self.lower_bound_s
        source = "what is still to arrive at any moment" if scenario.arrivals else "ideal radios"
        if scenario.guard_s and not scenario.arrivals:
            bound_s *= self.open_share / scenario.timing.open_share
            source = "the time between guards"
        text = f"{rounded(bound_s, 7, False)} s, from the fluid optimum for {source}"
        return self._beside_fluid(Yardstick("Lower bound", text, lower_bound_s=bound_s))

    def _beside_fluid(self, yardstick: Yardstick) -> Yardstick:
        return yardstick._replace(text=self._pipelined(yardstick.text), stands_for=self.stands_for)

    def __repr__(self) -> str:
        if self.offline or self.best_rates:
            label, text = self.headline
            return f"<Solution {self.outcome}: {label.lower()} {text}>"
        proven = f"{self.length_s:.7g} s"
        if self.status != "optimal":
            proven = f"the optimum is between {self.lower_bound_s:.7g} and {proven}"
        pipelined = " for pipelined traffic" * bool(self.scenario.flows)
        return f"<Solution {self.status}: {proven}{pipelined}, {len(self.schedule)} groups>"


def require_solution(value: object) -> None:
    require(value, Solution, "a Solution. Give what netsim.solve returns.")
