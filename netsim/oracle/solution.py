"""What the oracle returns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from netsim.model.arrays import Floats
from netsim.model.scenario import Scenario
from netsim.model.schedule import Schedule

# A length is optimal once the lower bound is within this fraction of it.
OPTIMAL_GAP = 1e-6

Status = Literal["optimal", "gap", "time_limit", "interrupted"]


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """A schedule that meets every demand, and a bound that no schedule beats.

    `schedule` has at most one group for each link. `prices`, in seconds per bit, are the
    certificate: no group has Σ price × rate above 1, and `lower_bound_s` is Σ price × demand.
    Under step rates they are often one valid choice among many.
    """

    scenario: Scenario
    status: Status
    length_s: float
    lower_bound_s: float
    prices: Floats
    schedule: Schedule
    elapsed_s: float

    @property
    def optimum_s(self) -> float | None:
        """The length if it is proven optimal, else None."""
        return self.length_s if self.status == "optimal" else None

    def __repr__(self) -> str:
        proven = f"{self.length_s:.7g} s"
        if self.status != "optimal":
            proven = f"the optimum is between {self.lower_bound_s:.7g} and {proven}"
        return f"<Solution {self.status}: {proven}, {len(self.schedule)} groups>"
