"""What an answer of the oracle says about the runs of a scenario."""

from __future__ import annotations

import math
from typing import NamedTuple

from netsim.model.scenario import Scenario
from netsim.oracle.answer import OPTIMAL_GAP, WHY_UNPROVEN, Status, ideal_radios, range_text
from netsim.oracle.offline_answers import BestRates, FadedLoad, Offline
from netsim.outcome.documents import Document
from netsim.units import listed, rounded

LOAD_MEANING = "below 1 some scheduler keeps the queues stable, and above 1 none can"
LUCK = "it bounds the mean over lost slots, and a lucky run may beat it"


class Reference(NamedTuple):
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
        name = "offline optimum" if self.is_offline else "optimum"
        if self.optimum_s is None:
            name = "lower bound"
        return f"pipelined {name}" if self.is_pipelined else name

    def meaning_keys(self) -> Document:
        """For a document. A plain optimum needs none."""
        meaning = {"meaning": f"{self.label}: {self.text}"}
        if self.stands_for:
            return {"load": self.load, "load_is_nominal": self.load_is_nominal, **meaning}
        return meaning if self.is_pipelined else {}

    def for_run(self, delivered_all: bool) -> Reference:
        """Lengths say nothing about a run that dropped packets, or that the horizon cut off."""
        if delivered_all:
            return self
        return self._replace(optimum_s=None, best_known_s=None, lower_bound_s=None)


def with_lost_slots(scenario: Scenario, reference: Reference) -> Reference:
    """The oracle has each link's mean rate, and a run has its luck."""
    if scenario.traffic.steady:
        return reference
    if reference.lower_bound_s is None or not scenario.channel.vary:
        return reference._replace(text=f"{reference.text}; {LUCK}")
    # Lucky runs may end before a bad step of the channel, so even their mean can be less.
    text = f"{reference.text}; at mean rates, so it is no bound where slots are lost"
    return reference._replace(label="Nominal", text=text, lower_bound_s=None)


def foresight(scenario: Scenario) -> str:
    """What the oracle knows and a scheduler does not, if anything."""
    foreseen = {scenario.channel.step_name: scenario.channel.vary, "packet": scenario.arrivals}
    known = [what for what, x in foreseen.items() if x]
    return f"knows every {listed(known)} in advance" if known else ""


def offline_reference(scenario: Scenario, offline: Offline) -> Reference:
    status, bound_s = offline.status, offline.lower_bound_s
    knows = foresight(scenario)
    if scenario.timing.delays_decisions or scenario.traffic.can_drop:
        text = f"{rounded(bound_s, 7, False)} s, from the offline optimum, which {knows}"
        if scenario.timing.delays_decisions:
            text += " and has ideal radios"
        if scenario.traffic.can_drop:
            text += "; for runs that drop nothing"
        if status != "optimal":
            text += f" ({WHY_UNPROVEN[status]})"
        return Reference("Lower bound", text, lower_bound_s=bound_s, status=status)
    return Reference(
        "Offline optimum",
        f"{range_text(status, offline.length_s, bound_s, ' s')}; it {knows}",
        optimum_s=offline.optimum_s,
        best_known_s=offline.length_s if offline.length_s < math.inf else None,
        lower_bound_s=bound_s,
        is_offline=True,
        status=status,
    )


def load_reference(scenario: Scenario, load: FadedLoad) -> Reference:
    text = range_text(load.status, load.value, load.lower_bound, "")
    if load.status == "sampled":
        text = f"{load.value:.4g} ± {load.ci95:.2g} ({WHY_UNPROVEN[load.status]})"
    elif load.value == math.inf and load.lower_bound and load.status == "gap":
        text = f"at least {rounded(load.lower_bound, 7, False)}, which is that with free routes"
    elif load.value == math.inf and load.status == "gap":
        text = "not known, since some of the traffic hardly ever has a way"
    meaning = LOAD_MEANING
    if scenario.channel.hindrance(scenario.slot_s) or scenario.timing.dead_s:
        meaning = "above 1 no scheduler keeps the queues stable, and here the limit may be lower"
    known = load.value if load.status in ("optimal", "sampled") else None
    return Reference(
        "Load", f"{text}; {meaning}", load=known, load_is_nominal=False, status=load.status
    )


def rates_reference(scenario: Scenario, best: BestRates | None, open_share: float) -> Reference:
    if best is None:
        return Reference("Best rates", "not known for this fading", status="gap")
    pairs = {
        "geometric mean": (best.geometric_mean_bps, best.geometric_mean_bound_bps),
        "sum": (best.sum_rate_bps, best.sum_rate_bound_bps),
    }
    proven = [x if x >= bound * (1 - OPTIMAL_GAP) else None for x, bound in pairs.values()]
    parts = [
        f"{name} {range_text(best.status if x is None else 'optimal', *pair, ' bit/s')}"
        for (name, pair), x in zip(pairs.items(), proven, strict=True)
    ]
    if scenario.channel.vary:
        parts.append(f"each knows every {scenario.channel.step_name} in advance")
    if scenario.timing.delays_decisions:
        parts.append(f"with {ideal_radios(open_share)}")
    reference = Reference("Best rates", "; ".join(parts), status=best.status)
    return reference._replace(best_geometric_mean_bps=proven[0], best_sum_rate_bps=proven[1])
