"""The answer to how short a schedule can be."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from netsim.model.arrays import Floats
from netsim.model.routes import Route
from netsim.model.scenario import Scenario
from netsim.model.schedule import Schedule
from netsim.oracle.answer import Answer, Status
from netsim.units import rounded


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

    @property
    def bound_name(self) -> str:
        name = "lower bound" if self.optimum_s is None else "optimum"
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
    the packets arrive.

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

    def __repr__(self) -> str:
        proven = f"{self.length_s:.7g} s"
        if self.status != "optimal":
            proven = f"the optimum is between {self.lower_bound_s:.7g} and {proven}"
        pipelined = " for pipelined traffic" * bool(self.scenario.flows)
        return f"<Solution {self.status}: {proven}{pipelined}, {len(self.schedule)} groups>"
