"""What the oracle's answers to all questions have in common."""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import ClassVar, Literal

from netsim.errors import InputError
from netsim.model.arrays import Floats, frozen
from netsim.model.description import scenario_facts
from netsim.model.labels import noun_for
from netsim.model.scenario import Scenario
from netsim.model.schedule import Schedule
from netsim.model.traffic.routes import Route, bits_on_links
from netsim.units import Facts, counted, html_table, listed, rounded

# A value is optimal once its bound is within this fraction of it.
OPTIMAL_GAP = 1e-6
PIPELINED = "the limit for pipelined traffic"

Status = Literal["optimal", "gap", "time_limit", "interrupted", "sampled"]
WHY_UNPROVEN = {
    "gap": "stopped short of a proof",
    "time_limit": "not proven within the time limit",
    "interrupted": "interrupted",
    "sampled": "from a sample of the fading",
}


def range_text(status: Status, value: float, bound: float, unit: str) -> str:
    if status == "optimal":
        return f"{value:.7g}{unit}, proven"
    low, high = rounded(min(value, bound), 7, False), max(value, bound)
    span = f"at least {low}" if high == math.inf else f"between {low} and {rounded(high, 7, True)}"
    return f"{span}{unit} ({WHY_UNPROVEN[status]})"


def refuse_unmodelled(scenario: Scenario, question: str, *modelled: str) -> None:
    """An answer that left these keys out would be about another network."""
    given = {
        "traffic.arrivals": scenario.arrivals,
        "radio.fading": scenario.fading,
        "simulation.slot_s": scenario.slot_s,
        "simulation.switch_s": scenario.timing.dead_s,
    }
    if keys := [key for key, value in given.items() if value and key not in modelled]:
        them = "them" if len(keys) > 1 else "it"
        raise InputError(
            f"{question} cannot model {listed(keys)}. Remove {them} from the scenario, or "
            f"simulate {them} with run or compare."
        )


class Answer(ABC):
    """A valid schedule for `scenario.fluid`, whatever the status, and what is proven about it."""

    command: ClassVar[str]  # the one that asks this question
    _radios: ClassVar[str] = "ideal radios"  # what it takes them to be, where they are not
    scenario: Scenario
    status: Status
    schedule: Schedule
    elapsed_s: float
    routes: tuple[Route, ...] = ()
    open_share: float = 1.0  # of each interval, the part that is no guard

    @property
    @abstractmethod
    def headline(self) -> tuple[str, str]:
        """A label and a line that give the answer."""

    @property
    @abstractmethod
    def caption(self) -> str:
        """What to call the schedule in a figure."""

    @property
    def stands_for(self) -> str | None:
        """The problem that was solved, if it is not the scenario's own."""
        if self.scenario.is_fluid:
            return None
        bits = "one second's arrivals" if self.scenario.is_endless else "all bits at once"
        if self.scenario.traffic.is_saturated:
            bits = f"one bit of each {noun_for(self.scenario.traffic_names)}"
        guards = " between the guards" * (self.open_share < 1)
        return f"{bits}, on the mean channel with {self._radios}{guards}"

    @cached_property
    def carried_bits(self) -> Floats:
        """What the schedule sends on each link."""
        if self.scenario.flows or not self.schedule:
            return frozen(bits_on_links(self.routes, self.scenario.network.links))
        return self.scenario.offered_bits

    @property
    def outcome(self) -> Status:
        """The status of what the headline says."""
        return self.status

    @property
    def energy_j(self) -> float | None:
        """What the senders draw during the schedule; None if they have no powers."""
        modes = self.scenario.network.modes
        return modes.energy_j(self.schedule) * self.open_share if modes.has_power else None

    @property
    def facts(self) -> Facts:
        """The answer in a few lines, for people."""
        found = f"{counted(len(self.schedule), 'group')}, found in {self.elapsed_s:.2g} s"
        found += f"; for {self.stands_for}" if self.stands_for else ""
        return [*self._setting(), ("Status", self.outcome), self.headline, ("Schedule", found)]

    def _setting(self) -> Facts:
        return scenario_facts(self.scenario)

    def _range_text(self, value: float, bound: float, unit: str) -> str:
        return range_text(self.status, value, bound, unit)

    def _pipelined(self, text: str) -> str:
        return f"{text}; {PIPELINED}" if self.scenario.flows else text

    def _as_limit(self, text: str) -> str:
        """For a length that whole slots only come near."""
        return self._pipelined(text) + "; the limit for short slots" * bool(self.scenario.slot_s)

    def _repr_html_(self) -> str:
        return html_table(self.facts)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.headline[1]}>"
