"""The answer to how short a schedule can be."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from netsim.errors import require, warn
from netsim.model.arrays import Floats, frozen
from netsim.model.scenario import Scenario
from netsim.model.schedule import stretched
from netsim.oracle.answer import Answer, Status, range_text, stored_bound
from netsim.oracle.offline_answers import BestRates, FadedLoad, Offline
from netsim.oracle.reference import (
    LOAD_MEANING,
    Reference,
    load_reference,
    offline_reference,
    rates_reference,
    with_lost_slots,
)
from netsim.outcome.base import Stored
from netsim.outcome.documents import Document, not_negative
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
        margin_db: The margin that it was planned with. Every rate above is for signals that are
            so much weaker.
        elapsed_s: How long the search took.
        load: With packets that keep arriving, the seconds that one second's traffic needs. Below 1
            some scheduler keeps the queues stable, and above 1 none can. Under fading, each block
            shares its own time, and the load is worked out on a sample of blocks. It is `None` for
            other traffic, and if it is not proven.
        load_is_nominal: Whether the load ignores the scenario's fading or guards, and so proves
            nothing about stability. That is so in some folders of version 0.1.0.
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

    length_s: float
    lower_bound_s: float
    prices: Floats
    drain_bound_s: float | None = None
    offline: Offline | None = None
    best_rates: BestRates | None = None
    faded_load: FadedLoad | None = None

    @property
    def optimum_s(self) -> float | None:
        return self.length_s if self.status == "optimal" else None

    @property
    def load(self) -> float | None:
        return self.reference.load

    @property
    def load_is_nominal(self) -> bool:
        ignores_fading = self.scenario.channel.vary and not self.faded_load
        return ignores_fading or self.open_share != self.scenario.timing.open_share

    @property
    def optimum_text(self) -> str:
        unit = "" if self.scenario.is_endless else " s"
        return self._pipelined(range_text(self.status, self.length_s, self.lower_bound_s, unit))

    @property
    def headline(self) -> tuple[str, str]:
        """A label and a line that say what the oracle's answer means for this scenario."""
        return self.reference.label, self.reference.text

    @property
    def caption(self) -> str:
        name = "Optimum" if self.status == "optimal" else "Best known"
        return self._with_margin(f"Fluid {name.lower()}" if self.stands_for else name)

    @property
    def overall_status(self) -> Status:
        return self.reference.status or self.status

    def _details(self) -> Facts:
        network = self.scenario.network
        if why := self.scenario.why_no_fluid:
            details = [("Schedule", f"none, since {why}")]
        elif self.offline:
            details = [("Fluid optimum", self.optimum_text), *super()._details()]
        else:
            details = super()._details()
        # Unless the scenario gives it a say, the energy follows from the airtime.
        if (network.modes.vary or network.choices.circuit_w) and network.modes.has_power:
            details.append(("Energy", f"{self.energy_j:.5g} J"))
        return details

    def _own_keys(self) -> Document:
        keys: Document = {"length_s": self.length_s, "lower_bound_s": self.lower_bound_s}
        keys |= {"energy_j": self.energy_j, "drain_bound_s": self.drain_bound_s}
        if self.offline:
            keys["offline"] = self.offline.as_keys()
        if self.best_rates:
            keys["best_rates"] = self.best_rates.as_keys()
        if self.faded_load:
            keys["faded_load"] = self.faded_load._asdict()
        return keys | {"prices": self.prices.tolist()}

    def _meaning_keys(self) -> Document:
        return self.reference.meaning_keys()

    @classmethod
    def _own_fields(cls, scenario: Scenario, stored: Document) -> dict[str, Any]:
        read_length = not_negative if stored["schedule"] else stored_bound
        fields = {
            "length_s": read_length(stored["length_s"]),
            "lower_bound_s": not_negative(stored["lower_bound_s"]),
            "drain_bound_s": stored["drain_bound_s"] and not_negative(stored["drain_bound_s"]),
            "prices": _stored_prices(scenario, stored),
        }
        if offline := stored.get("offline"):
            fields["offline"] = Offline.from_keys(offline)
        if best := stored.get("best_rates"):
            fields["best_rates"] = BestRates.from_keys(best, len(scenario.demand_bits))
        if load := stored.get("faded_load"):
            fields["faded_load"] = FadedLoad.from_keys(load)
        return fields

    @classmethod
    def restore(cls, stored: Stored) -> Solution:
        kind = DeadlineSolution if "deadline_s" in stored.document else cls
        return kind.from_keys(stored.scenario, stored.document)

    def for_scenario(self, scenario: Scenario) -> Solution:
        """For one that asks the same of the mean channel, though its fading may be another."""
        same = replace(self.between_guards(scenario.timing.open_share), scenario=scenario)
        knows_the_channel = self.offline or self.best_rates or self.faded_load
        if scenario.has_the_future_of(self.scenario) or not knows_the_channel:
            return same
        warn(
            "that solution is for other fading or changes, or another seed or horizon, so only "
            "what it says of the mean channel is used. For a ratio, solve the run's own scenario."
        )
        return replace(same, offline=None, best_rates=None, faded_load=None)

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
            faded_load=self.faded_load and self.faded_load.scaled(slower),
            open_share=open_share,
        )

    @cached_property
    def reference(self) -> Reference:
        """The one place that decides what the answer means for a scenario."""
        reference = self._reference()
        if self.scenario.draws_losses:
            reference = with_lost_slots(self.scenario, reference)
        return reference._replace(is_pipelined=bool(self.scenario.flows))

    def _reference(self) -> Reference:
        scenario, value = self.scenario, self.optimum_text
        if scenario.is_fluid:
            return Reference(
                "Optimum", value, None, self.optimum_s, self.length_s, self.lower_bound_s
            )
        solved = self.stands_for
        if self.faded_load:
            return self._beside_fluid(load_reference(scenario, self.faded_load))
        if scenario.traffic.steady:
            meaning = LOAD_MEANING
            if nominal := self.load_is_nominal:
                meaning = "nominal, as it ignores fading, slots and dead time"
            text = f"{value}; {meaning}"
            return Reference("Load", text, solved, load=self.optimum_s, load_is_nominal=nominal)
        if scenario.traffic.is_saturated:
            return self._beside_fluid(rates_reference(scenario, self.best_rates, self.open_share))
        if self.offline:
            return self._beside_fluid(offline_reference(scenario, self.offline))
        if scenario.channel.vary:
            meaning = "no bound and no ratio, as a scheduler can beat it by using good moments"
            return Reference(
                "Nominal", f"{value} for {scenario.channel.base_name}; {meaning}", solved
            )
        bound_s = self.drain_bound_s or self.lower_bound_s
        source = "what is still to arrive at any moment" if scenario.arrivals else "ideal radios"
        if scenario.guard_s and not scenario.arrivals:
            bound_s *= self.open_share / scenario.timing.open_share
            source = "the time between guards"
        text = f"{rounded(bound_s, 7, False)} s, from the fluid optimum for {source}"
        return self._beside_fluid(Reference("Lower bound", text, lower_bound_s=bound_s))

    def _beside_fluid(self, reference: Reference) -> Reference:
        return reference._replace(text=self._pipelined(reference.text), stands_for=self.stands_for)

    def __repr__(self) -> str:
        if self.offline or self.best_rates or self.faded_load:
            label, text = self.headline
            return f"<Solution {self.overall_status}: {label.lower()} {text}>"
        proven = f"{self.length_s:.7g} s"
        if self.status != "optimal":
            proven = f"the optimum is between {self.lower_bound_s:.7g} and {proven}"
        pipelined = self._with_margin(" for pipelined traffic" if self.scenario.flows else "")
        return f"<Solution {self.status}: {proven}{pipelined}, {len(self.schedule)} groups>"


class EnergyBound(NamedTuple):
    """No schedule of length T uses less than `joules` − `watts` × T.

    `prices` are in joules per bit, and the demand costs `joules` at them. No group has
    Σ price × rate above what it draws by more than `watts`.
    """

    joules: float
    watts: float
    prices: Floats

    def at(self, length_s: float) -> float:
        return self.joules - self.watts * length_s

    def between_guards(self, open_share: float) -> EnergyBound:
        """Senders draw nothing in guards, so those only stretch the time."""
        return self._replace(watts=self.watts * open_share)

    def as_keys(self) -> Document:
        return self._asdict() | {"prices": self.prices.tolist()}

    @staticmethod
    def from_keys(scenario: Scenario, stored: Document) -> EnergyBound:
        joules, watts = not_negative(stored["joules"]), not_negative(stored["watts"])
        return EnergyBound(joules, watts, _stored_prices(scenario, stored))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DeadlineSolution(Solution):
    """The schedule of least `energy_j` within `deadline_s`. `status` is about that energy.

    `certificate` gives `lower_bound_j`. `lower_bound_s` and `prices` still bound the shortest
    length, though they need not come near it, and `optimum_s` is None.
    """

    deadline_s: float
    certificate: EnergyBound

    @property
    def lower_bound_j(self) -> float:
        """No schedule that meets the deadline uses less."""
        return min(self.certificate.at(self.deadline_s), self.energy_j or 0.0)

    @property
    def optimum_s(self) -> None:
        return None

    @property
    def caption(self) -> str:
        name = "Least energy" if self.status == "optimal" else "Least energy known"
        return f"{name} within {self.deadline_s:.7g} s"

    @property
    def optimum_text(self) -> str:
        text = range_text(self.status, self.energy_j or 0.0, self.lower_bound_j, " J")
        text += f"; it takes {self.length_s:.7g} s of the {self.deadline_s:.7g} s"
        return self._as_limit(text)

    def _reference(self) -> Reference:
        return Reference("Energy", self.optimum_text, self.stands_for)

    def _details(self) -> Facts:
        return [("Schedule", self._schedule_text())]

    def _own_keys(self) -> Document:
        return super()._own_keys() | {
            "deadline_s": self.deadline_s,
            "lower_bound_j": self.lower_bound_j,
            "certificate": self.certificate.as_keys(),
        }

    @classmethod
    def _own_fields(cls, scenario: Scenario, stored: Document) -> dict[str, Any]:
        return super()._own_fields(scenario, stored) | {
            "deadline_s": not_negative(stored["deadline_s"]),
            "certificate": EnergyBound.from_keys(scenario, stored["certificate"]),
        }

    def __repr__(self) -> str:
        return f"<Solution {self.status}: {self.reference.text}>"


def _stored_prices(scenario: Scenario, stored: Document) -> Floats:
    return frozen(np.array(stored["prices"], float).reshape(scenario.network.links))


def require_solution(value: object) -> None:
    require(value, Solution, "a Solution. Give what netsim.solve returns.")
