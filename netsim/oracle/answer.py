"""What the oracle's answers to all questions have in common."""

import math
from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from itertools import accumulate
from typing import Any, ClassVar, Literal, Self

from netsim.errors import InputError
from netsim.model.arrays import Floats, frozen
from netsim.model.description import member_text, scenario_facts
from netsim.model.scenario import Scenario
from netsim.model.schedule import Schedule
from netsim.model.traffic.hops import Route, bits_on_links
from netsim.oracle import schedule_forms
from netsim.oracle.columns.quick_rates import quick_rates
from netsim.outcome.base import Figure, Outcome, Repeat, Stored, Table
from netsim.outcome.documents import (
    ARRAYS_FILE,
    Document,
    flow_rows,
    heading,
    link_rows,
    not_negative,
    strict,
)
from netsim.units import Facts, counted, listed, rounded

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
    return f"{span_text(min(value, bound), max(value, bound))}{unit} ({WHY_UNPROVEN[status]})"


def span_text(low: float, high: float) -> str:
    """Rounded outwards."""
    if high == math.inf:
        return f"at least {rounded(low, 7, False)}"
    return f"between {rounded(low, 7, False)} and {rounded(high, 7, True)}"


def stored_status(stored: Document) -> Any:
    if stored["status"] not in ("optimal", *WHY_UNPROVEN):
        raise ValueError(stored["status"])
    return stored["status"]


def stored_bound(value: Any) -> float:
    """JSON has null for what is infinite."""
    return math.inf if value is None else not_negative(value)


def refuse_unmodelled(scenario: Scenario, question: str, *modelled: str) -> None:
    """An answer that left these keys out would be about another network."""
    given = {
        "traffic.arrivals": scenario.arrivals,
        **dict.fromkeys(scenario.channel.file_keys, True),
        "simulation.slot_s": scenario.slot_s,
        "simulation.switch_s": scenario.timing.dead_s,
    }
    if keys := [key for key, value in given.items() if value and key not in modelled]:
        them = "them" if len(keys) > 1 else "it"
        raise InputError(
            f"{question} cannot model {listed(keys)}. Remove {them} from the scenario, or "
            f"simulate {them} with run or compare."
        )


@dataclass(frozen=True, eq=False, repr=False)
class Answer(Outcome):
    """A valid schedule for `scenario.fluid`, whatever the status, and what is proven about it.

    A question's answer adds fields of its own, and writes and reads their keys. It gives its
    `command`, `headline` and `caption`, and may add to any other part.
    """

    file_names: ClassVar[Sequence[str]] = (ARRAYS_FILE, "schedule.csv")

    scenario: Scenario
    status: Status
    _: KW_ONLY
    schedule: Schedule = ()
    elapsed_s: float = 0.0
    routes: tuple[Route, ...] = ()
    open_share: float = 1.0  # of each interval, the part that is no guard
    margin_db: float = 0.0  # it is for wanted signals that are so much weaker than the scenario's

    def __post_init__(self) -> None:
        if not self.scenario.flows:  # routes of one link each would tell users nothing
            vars(self)["routes"] = ()

    @property
    @abstractmethod
    def headline(self) -> tuple[str, str]:
        """A label and a line that give the answer."""

    @property
    @abstractmethod
    def caption(self) -> str:
        """What to call the schedule in a figure."""

    @abstractmethod
    def _own_keys(self) -> Document:
        """What its document has beside the status and the schedule."""

    @classmethod
    @abstractmethod
    def _own_fields(cls, scenario: Scenario, stored: Document) -> dict[str, Any]:
        """The fields that those keys hold. Any exception means that they are damaged."""

    @property
    def overall_status(self) -> Status:
        """The status of what the headline says."""
        return self.status

    @property
    def stands_for(self) -> str | None:
        """The problem that was solved, if it is not the scenario's own."""
        scenario = self.scenario
        if scenario.is_fluid:
            return None
        bits = "one second's arrivals" if scenario.is_endless else "all bits at once"
        if scenario.traffic.is_saturated:
            bits = f"one bit of each {scenario.hops.noun}"
        return f"{bits}, on {scenario.channel.base_name} with {ideal_radios(self.open_share)}"

    @property
    def is_per_second(self) -> bool:
        """Are its bits those of each second, of traffic that never ends?"""
        return self.scenario.is_endless

    @cached_property
    def carried_bits(self) -> Floats:
        """What the schedule sends on each link."""
        if self.routes or not self.schedule:
            return frozen(bits_on_links(self.routes, self.scenario.network.links))
        return self.scenario.offered_bits

    def step_rates(self) -> schedule_forms.StepRates:
        """Those of the members of each step. With guards, they are means over a slot."""
        network = self.scenario.network
        rates_of = quick_rates(
            network.with_gains().weakened(self.margin_db) if self.margin_db else network
        )
        return ((rates_of(group) * self.open_share).tolist() for group, _ in self.schedule)

    @property
    def energy_j(self) -> float | None:
        """What the senders draw during the schedule; None if they have no powers."""
        modes = self.scenario.network.modes
        return modes.energy_j(self.schedule) * self.open_share if modes.has_power else None

    # For people.

    @property
    def facts(self) -> Facts:
        return [*self._setting(), ("Status", self.overall_status), self.headline, *self._details()]

    def _setting(self) -> Facts:
        return scenario_facts(self.scenario)

    def _details(self) -> Facts:
        return [("Schedule", self._schedule_text())]

    def _schedule_text(self) -> str:
        found = f"{counted(len(self.schedule), 'group')}, found in {self.elapsed_s:.2g} s"
        return f"{found}; for {self.stands_for}" if self.stands_for else found

    def _with_margin(self, text: str) -> str:
        return f"{text}; with a margin of {self.margin_db:g} dB" if self.margin_db else text

    def _pipelined(self, text: str) -> str:
        text = self._with_margin(text)
        return f"{text}; {PIPELINED}" if self.scenario.flows else text

    def _as_limit(self, text: str) -> str:
        """For a length that whole slots only come near."""
        text = self._pipelined(text)
        return f"{text}; the limit for short slots" if self.scenario.slot_s else text

    @property
    def tables(self) -> Sequence[Table]:
        tables = self._steps_table("Duration (s)", [f"{s:.7g}" for _, s in self.schedule])
        routes = schedule_forms.route_documents(self.scenario, self.routes)
        if rows := [(x["flow"], f"{x['bits']:.7g}", ", ".join(x["nodes"])) for x in routes]:
            tables.append(Table(("Flow", "Bits", "Route"), rows, (0, 2), may_be_cut=True))
        return tables

    def _steps_table(self, title: str, spans: Sequence[str]) -> list[Table]:
        network = self.scenario.network
        groups = (", ".join(member_text(network, x) for x in group) for group, _ in self.schedule)
        rows = list(zip(spans, groups, strict=True))
        return [Table((title, "Links"), rows, (1,), may_be_cut=True)] if rows else []

    @property
    def figures(self) -> Mapping[str, Figure]:
        routes = Figure("routes", self)
        if not self.scenario.flows:
            why_not = "the figure routes needs flows, and this scenario has none."
            routes = Figure("routes", self, is_usual=False, why_not=why_not)
        # Under fading there may be no one schedule, since each block has its own.
        has_steps = bool(self.schedule) or not self.scenario.channel.vary
        gantt = Figure("gantt", self, options=("links",), is_usual=has_steps)
        return {"routes": routes, "gantt": gantt, "network": Figure("network", self)}

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.headline[1]}>"

    # For programs, and for its folder.

    def document(self) -> Document:
        lists = {"links": link_rows(self.scenario), **flow_rows(self.scenario)}
        return heading(self.command, self.scenario) | self.as_keys() | lists

    def as_keys(self) -> Document:
        """Its document without the scenario's keys, as a run's folder holds it."""
        keys = {"status": self.status, **strict(self._own_keys()), "schedule": self._step_keys()}
        keys["elapsed_s"] = self.elapsed_s
        if self.open_share < 1:
            keys["open_share"] = self.open_share
        if self.margin_db:
            keys["margin_db"] = self.margin_db
        return keys | self._meaning_keys() | self._route_keys()

    def _step_keys(self) -> list[Document]:
        return schedule_forms.step_documents(
            self.scenario.network, self.schedule, self.step_rates()
        )

    def _meaning_keys(self) -> Document:
        meaning = ": ".join(self.headline)
        if self.stands_for:
            return {"meaning": f"{meaning}; for {self.stands_for}"}
        return {"meaning": meaning} if self.scenario.flows else {}

    def _route_keys(self) -> Document:
        if not self.scenario.flows:
            return {}
        return {"routes": schedule_forms.route_documents(self.scenario, self.routes)}

    @property
    def repeat(self) -> Repeat:
        return Repeat(self.scenario)

    def csv_files(self) -> Mapping[str, Iterable[str]]:
        network, schedule = self.scenario.network, self.schedule
        starts_s = accumulate((duration_s for _, duration_s in schedule), initial=0.0)
        lines = schedule_forms.schedule_lines(network, schedule, starts_s, self.step_rates())
        return {"schedule.csv": lines}

    @classmethod
    def restore(cls, stored: Stored) -> Self:
        return cls.from_keys(stored.scenario, stored.document)

    @classmethod
    def from_keys(cls, scenario: Scenario, stored: Document) -> Self:
        """The answer that `as_keys` gave."""
        fields = {
            "scenario": scenario,
            "status": stored_status(stored),
            "schedule": schedule_forms.stored_schedule(scenario.network, stored["schedule"]),
            "elapsed_s": not_negative(stored["elapsed_s"]),
        }
        if "routes" in stored:
            fields["routes"] = schedule_forms.stored_routes(scenario, stored["routes"])
        fields |= {x: not_negative(stored[x]) for x in ("open_share", "margin_db") if x in stored}
        return cls(**fields | cls._own_fields(scenario, stored))


def ideal_radios(open_share: float) -> str:
    return "ideal radios between the guards" if open_share < 1 else "ideal radios"
