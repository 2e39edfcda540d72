"""What the oracle returns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from netsim.model.arrays import Floats
from netsim.model.description import scenario_facts
from netsim.model.scenario import Scenario
from netsim.model.schedule import Schedule
from netsim.units import counted, html_table, rounded

# A length is optimal once the lower bound is within this fraction of it.
OPTIMAL_GAP = 1e-6

Status = Literal["optimal", "gap", "time_limit", "interrupted"]
_WHY_UNPROVEN = {
    "gap": "stopped short of a proof",
    "time_limit": "not proven within the time limit",
    "interrupted": "interrupted",
}


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """A schedule that meets every demand, and a bound that no schedule beats.

    `schedule` has at most one group for each link. `prices`, in seconds per bit, are the
    certificate: no group has Σ price × rate above 1, and `lower_bound_s` is Σ price × demand.
    Under step rates they are often one valid choice among many.

    All of this is about `scenario.fluid`. For a packet trace, `drain_bound_s` also allows for when
    the packets arrive.
    """

    scenario: Scenario
    status: Status
    length_s: float
    lower_bound_s: float
    prices: Floats
    schedule: Schedule
    elapsed_s: float
    drain_bound_s: float | None = None

    @property
    def optimum_s(self) -> float | None:
        """The length if it is proven optimal, else None."""
        return self.length_s if self.status == "optimal" else None

    @property
    def load(self) -> float | None:
        """With steady arrivals, the time that one second's traffic needs, if that is proven."""
        return self.optimum_s if self.scenario.is_endless else None

    @property
    def load_is_nominal(self) -> bool:
        """Does the load leave out fading, slots or dead time, and so prove no stability?"""
        return bool(self.scenario.fading or self.scenario.slot_s or self.scenario.switch_s)

    @property
    def optimum_text(self) -> str:
        unit = "" if self.scenario.is_endless else " s"
        if self.status == "optimal":
            return f"{self.length_s:.7g}{unit}, proven"
        low, high = rounded(self.lower_bound_s, 7, False), rounded(self.length_s, 7, True)
        return f"between {low} and {high}{unit} ({_WHY_UNPROVEN[self.status]})"

    @property
    def headline(self) -> tuple[str, str]:
        """A label and a line that say what the oracle's figure means for this scenario."""
        scenario = self.scenario
        if scenario.is_endless and self.load_is_nominal:
            return (
                "Load",
                f"{self.optimum_text}; nominal, as it ignores fading, slots and dead time",
            )
        if scenario.is_endless:
            meaning = "below 1 some scheduler keeps the queues stable, and above 1 none can"
            return "Load", f"{self.optimum_text}; {meaning}"
        if scenario.fading:
            meaning = "no bound and no ratio, as a scheduler can beat it by using good moments"
            return "Nominal", f"{self.optimum_text} for the mean channel; {meaning}"
        if scenario.is_fluid:
            return "Optimum", self.optimum_text
        bound = rounded(self.drain_bound_s or self.lower_bound_s, 7, False)
        source = "what is still to arrive at any moment" if scenario.arrivals else "ideal radios"
        return "Lower bound", f"{bound} s, from the fluid optimum for {source}"

    def _repr_html_(self) -> str:
        groups = ("Schedule", counted(len(self.schedule), "group"))
        return html_table([*scenario_facts(self.scenario), self.headline, groups])

    def __repr__(self) -> str:
        proven = f"{self.length_s:.7g} s"
        if self.status != "optimal":
            proven = f"the optimum is between {self.lower_bound_s:.7g} and {proven}"
        return f"<Solution {self.status}: {proven}, {len(self.schedule)} groups>"


def bound_on_runs(solution: Solution) -> float | None:
    """No run drains the scenario's own queues sooner. With fading there is no such bound."""
    if solution.scenario.fading:
        return None
    return solution.drain_bound_s if solution.scenario.arrivals else solution.lower_bound_s
