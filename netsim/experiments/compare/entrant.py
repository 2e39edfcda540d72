"""A scheduler as it takes part in a comparison or a study."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from netsim.errors import Lost, PluginError, Stopped
from netsim.experiments.run.rehearsal import rehearse
from netsim.experiments.run.simulation import Simulation
from netsim.model.scenario import Scenario
from netsim.plugins.build import SchedulerLike, Tuned, fresh_copy


@dataclass(frozen=True)
class Entrant:
    """A scheduler, under the name that it has in the tables."""

    name: str
    scheduler: SchedulerLike
    parameters: Mapping[str, Any] = field(default_factory=dict)

    def simulation(self, scenario: Scenario) -> Simulation:
        rehearse(scenario, self.scheduler)
        fresh = fresh_copy(self.scheduler)
        return Simulation(scenario, Tuned(fresh, self.parameters) if self.parameters else fresh)

    def failure(self, loss: Lost, time_limit_s: float | None) -> PluginError:
        if loss.exit_code is not None:
            return PluginError(f"scheduler {self.name}: {loss}")
        return Stopped(
            f"scheduler {self.name}: it passed the time limit of {time_limit_s:g} s for a run, and "
            "was stopped. --run-time-limit S sets another limit."
        )
