"""What the oracle returns."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from netsim.model.arrays import Floats, frozen
from netsim.model.description import scenario_facts
from netsim.model.routes import Route, bits_on_links
from netsim.model.scenario import Scenario
from netsim.model.schedule import Schedule
from netsim.units import counted, html_table, rounded

# A length is optimal once the lower bound is within this fraction of it.
OPTIMAL_GAP = 1e-6
PIPELINED = "the limit for pipelined traffic"

Status = Literal["optimal", "gap", "time_limit", "interrupted"]
_WHY_UNPROVEN = {
    "gap": "stopped short of a proof",
    "time_limit": "not proven within the time limit",
    "interrupted": "interrupted",
}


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

    def for_run(self, drained: bool) -> Figure:
        """Lengths say nothing about a run that the horizon cut off."""
        if drained:
            return self
        return self._replace(optimum_s=None, best_known_s=None, lower_bound_s=None)


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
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

    scenario: Scenario
    status: Status
    length_s: float
    lower_bound_s: float
    prices: Floats
    schedule: Schedule
    elapsed_s: float
    drain_bound_s: float | None = None
    routes: tuple[Route, ...] = ()

    @cached_property
    def carried_bits(self) -> Floats:
        """What the schedule sends on each link."""
        fluid = self.scenario.fluid
        if fluid.flows:
            return frozen(bits_on_links(self.routes, fluid.network.links))
        return fluid.demand_bits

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
        meaning = f"; {PIPELINED}" if self.scenario.flows else ""
        if self.status == "optimal":
            return f"{self.length_s:.7g}{unit}, proven{meaning}"
        low, high = rounded(self.lower_bound_s, 7, False), rounded(self.length_s, 7, True)
        return f"between {low} and {high}{unit} ({_WHY_UNPROVEN[self.status]}){meaning}"

    @property
    def headline(self) -> tuple[str, str]:
        """A label and a line that say what the oracle's figure means for this scenario."""
        return self.figure.label, self.figure.text

    @cached_property
    def figure(self) -> Figure:
        """The one place that decides what the answer means for a scenario."""
        return self._figure()._replace(is_pipelined=bool(self.scenario.flows))

    def _figure(self) -> Figure:
        scenario, value = self.scenario, self.optimum_text
        if scenario.is_fluid:
            return Figure("Optimum", value, None, self.optimum_s, self.length_s, self.lower_bound_s)
        bits = "one second's arrivals" if scenario.traffic.steady else "all bits at once"
        solved = f"{bits}, on the mean channel with ideal radios"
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
        text = f"{rounded(bound_s, 7, False)} s, from the fluid optimum for {source}"
        text += f"; {PIPELINED}" * bool(scenario.flows)
        return Figure("Lower bound", text, solved, lower_bound_s=bound_s)

    def _repr_html_(self) -> str:
        groups = ("Schedule", counted(len(self.schedule), "group"))
        return html_table([*scenario_facts(self.scenario), self.headline, groups])

    def __repr__(self) -> str:
        proven = f"{self.length_s:.7g} s"
        if self.status != "optimal":
            proven = f"the optimum is between {self.lower_bound_s:.7g} and {proven}"
        pipelined = " for pipelined traffic" * bool(self.scenario.flows)
        return f"<Solution {self.status}: {proven}{pipelined}, {len(self.schedule)} groups>"
