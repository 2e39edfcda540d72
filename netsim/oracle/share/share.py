"""`share`: long-run rates, when every link or flow always has bits."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from netsim.errors import InputError, no_such
from netsim.model.arrays import Floats
from netsim.model.description import scenario_facts
from netsim.model.scenario import Scenario, require_scenario
from netsim.oracle.answer import (
    OPTIMAL_GAP,
    WHY_UNPROVEN,
    Answer,
    range_text,
    refuse_unmodelled,
    span_text,
    stored_bound,
)
from netsim.oracle.effort import Effort, Progress
from netsim.oracle.share.fairness import MASTERS
from netsim.oracle.share.fixed_channel import fixed_rates
from netsim.oracle.share.over_blocks import sampled_rates
from netsim.outcome.base import Figure, Table
from netsim.outcome.documents import Document, csv_lines, not_negative
from netsim.questions import MARGIN, Argument, Question
from netsim.units import Facts


@dataclass(frozen=True, eq=False, repr=False)
class Share(Answer):
    """What `share` returns: long-run rates, and how to share one second to get them.

    The proof is about `value`, and the single rates are less exact. Proportional rates are good
    to about five digits. Max-min rates above the least can be very sensitive: where links hardly
    hear each other, a billionth less for one may give another a percent more.

    Attributes:
        scenario: The scenario with one second of these rates as its demands, so that `verify`
            can check that the schedule reaches them.
        status: "optimal" if `value` is proven within a millionth, and for "max-min" the higher
            rates too. Under fading it is then "sampled", since the proof is for a sample of
            blocks. Otherwise it says why the search stopped, as for a `Solution`.
        fairness: The kind of fairness that was asked for.
        rates_bps: The rate of each link or flow, with shape (links,) or (flows,).
        value: The geometric mean, the least or the sum of the rates in bit/s, by the `fairness`.
        upper_bound: No schedule has a greater value than this. Under fading, that is on the sample.
        value_ci95: If the status is "sampled", half the width of a 95% confidence interval for
            the long run's value, in bit/s. Otherwise it is `None`.
        schedule: A tuple of `Interval` that lasts at most one second. It is empty under fading,
            where each block has its own.
        routes: With flows, the routes of that second's bits, as for a `Solution`.
        margin_db: The margin that it was planned with.
        elapsed_s: How long the search took.

    Example:
        Five links stand in a ring, and neighbours conflict. At most two can send at once.

        >>> import netsim
        >>> fair = netsim.share(netsim.load("conflict-graph"), "max-min")
        >>> fair.status, round(fair.value, 6)
        ('optimal', 0.4)
        >>> netsim.verify(fair.scenario, fair.schedule).passed
        True
    """

    command = "share"
    is_per_second, stands_for = True, None
    file_names = (*Answer.file_names, "rates.csv", "rates.png")

    fairness: str
    value: float
    upper_bound: float
    value_ci95: float | None = None

    @property
    def rates_bps(self) -> Floats:
        return self.scenario.demand_bits

    @property
    def caption(self) -> str:
        proven = "" if self.status == "optimal" else ", not proven"
        return f"One second of {self.fairness} shares{proven}"

    @property
    def headline(self) -> tuple[str, str]:
        text = range_text(self.status, self.value, self.upper_bound, " bit/s")
        if self.value_ci95 is not None:
            text = f"{self.value:.4g} ± {self.value_ci95:.2g} bit/s ({WHY_UNPROVEN[self.status]})"
        elif self.scenario.channel.vary:
            text += ", for a sample of the fading"
        elif self.status != "optimal" and self.value >= self.upper_bound * (1 - OPTIMAL_GAP):
            why = WHY_UNPROVEN[self.status]
            text = f"{self.value:.7g} bit/s, proven; the higher rates may rise further ({why})"
        return "Rates", self._pipelined(f"the {MASTERS[self.fairness].name} is {text}")

    def _setting(self) -> Facts:
        return [*scenario_facts(self.scenario, "always backlogged"), ("Fairness", self.fairness)]

    def _schedule_text(self) -> str:
        return "each block has its own" if self.scenario.channel.vary else super()._schedule_text()

    @property
    def _noun(self) -> str:
        return self.scenario.hops.noun

    def _named_rates(self) -> Iterable[tuple[str, float]]:
        return zip(self.scenario.hops.names, self.rates_bps.tolist(), strict=True)

    @property
    def tables(self) -> Sequence[Table]:
        rows = [(name, f"{rate:.5g}") for name, rate in self._named_rates()]
        return [Table((self._noun.title(), "Rate (bit/s)"), rows, may_be_cut=True), *super().tables]

    @property
    def figures(self) -> Mapping[str, Figure]:
        rates = Figure("rates", self, options=("links",), names=self._noun)
        return {"rates": rates, **super().figures}

    def csv_files(self) -> Mapping[str, Iterable[str]]:
        keys = self._noun, "rate_bps"
        rows = (dict(zip(keys, pair, strict=True)) for pair in self._named_rates())
        return {**super().csv_files(), "rates.csv": csv_lines(keys, rows)}

    def _own_keys(self) -> Document:
        keys = {"fairness": self.fairness, "value": self.value, "upper_bound": self.upper_bound}
        if self.value_ci95 is not None:
            keys["value_ci95"] = self.value_ci95
        return keys | {"rates_bps": self.rates_bps.tolist()}

    @classmethod
    def _own_fields(cls, scenario: Scenario, stored: Document) -> dict[str, Any]:
        if stored["fairness"] not in MASTERS:
            raise ValueError(stored["fairness"])
        return {
            "fairness": stored["fairness"],
            "value": not_negative(stored["value"]),
            "upper_bound": stored_bound(stored["upper_bound"]),
            "value_ci95": stored.get("value_ci95") and not_negative(stored["value_ci95"]),
        }


def share(
    scenario: Scenario,
    fairness: str = "proportional",
    *,
    time_limit_s: float | None = None,
    gap: float = 0.0,
    progress: Progress | None = None,
    margin_db: float = 0.0,
) -> Share:
    """Find the fairest long-run rates, when every link or flow always has bits to send.

    Demands play no part. With flows, the rates are from end to end, and the order of hops is
    ignored. Guards take their share of the time. A link that cannot send even alone gets no share,
    with a warning. At the time limit, or on Ctrl-C, it returns the best rates and the best bound
    so far.

    Under fading, each block's time is shared out for that block's gains, and the rates are means.
    They are worked out on an even sample of 256 to 4,096 blocks, and come with its error.

    Args:
        scenario: The network, and its flows if it has any.
        fairness: What to make greatest. "proportional" is the geometric mean of the rates.
            "max-min" is the least rate, then the least of those that can still rise, and so on.
            "sum" is their sum, which may leave many links with nothing.
        time_limit_s: Seconds after which to stop. `None` means no limit.
        gap: Stop once the bound is within this fraction of the value, as for `solve`.
        progress: A function `progress(value, upper_bound)`, which is called often.
        margin_db: Plan as if every wanted signal were this much weaker, as for `solve`.

    Returns:
        A `Share`, with the rates and a schedule that gives them.

    Raises:
        InputError: If the scenario has arrivals that are not `Saturated`, or dead time that is
            longer than its guard. Fading must be known without delay, and its blocks must be
            whole slots.

    Example:
        In a chain of three links, the middle one can send only while both others are silent.

        >>> import netsim
        >>> chain = netsim.Scenario(netsim.Network.from_conflicts([(0, 1), (1, 2)], links=3))
        >>> netsim.share(chain).rates_bps.round(3).tolist()
        [0.667, 0.333, 0.667]
        >>> netsim.share(chain, "max-min").rates_bps.round(3).tolist()
        [0.5, 0.5, 0.5]
    """
    if not isinstance(fairness, str) or fairness not in MASTERS:
        raise InputError(no_such("fairness", str(fairness), MASTERS))
    planned = require_scenario(scenario).with_margin(margin_db)
    fair = fair_share(planned, fairness, Effort(time_limit_s, gap, progress))
    if not margin_db:
        return fair
    given = _with_demands(scenario, fair.rates_bps)
    return replace(fair, scenario=given, margin_db=float(margin_db))


def fair_share(scenario: Scenario, fairness: str, effort: Effort) -> Share:
    modelled = ["radio.fading", "simulation.slot_s"]
    if require_scenario(scenario).traffic.is_saturated:
        modelled.append("traffic.arrivals")
    refuse_unmodelled(scenario, "share", *modelled)
    effort.scale = open_share = scenario.timing.open_share
    find = sampled_rates if scenario.channel.vary else fixed_rates
    found = find(scenario, fairness, effort)
    return Share(
        scenario=_with_demands(scenario, found.rates_bps * open_share),
        status=found.status,
        fairness=fairness,
        value=found.value * open_share,
        upper_bound=found.upper_bound * open_share,
        schedule=found.schedule,
        elapsed_s=effort.elapsed_s,
        routes=tuple(route._replace(bits=route.bits * open_share) for route in found.routes),
        open_share=open_share,
        value_ci95=found.value_ci95 and found.value_ci95 * open_share,
    )


def _with_demands(scenario: Scenario, bits: Floats) -> Scenario:
    """With these bits as its only traffic. Slots matter only for their guards."""
    return replace(
        scenario,
        demand_bits=bits,
        flows=scenario.flows_without_demands,
        arrivals=None,
        buffer_bits=None,
        lifetime_s=None,
        slot_s=scenario.slot_s if scenario.guard_s else None,
        switch_s=0.0,
    )


QUESTION = Question(
    share,
    Share,
    "It gives a schedule that shares out one second. The time limit or Ctrl-C gives the best "
    "so far.",
    lambda low, high, **arguments: f"the best value is {span_text(low, high)} bit/s",
    [
        Argument(
            "fairness",
            "--fairness",
            "F",
            "What to make greatest: proportional (the product of the rates), max-min (the least "
            "rate, and then the next) or sum.",
        ),
        MARGIN,
    ],
)
