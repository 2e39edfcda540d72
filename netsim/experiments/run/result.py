"""What a run returns."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import get_args

from netsim.experiments.run import files
from netsim.experiments.run.facts import run_facts, run_tables
from netsim.experiments.run.metrics import metrics_of
from netsim.experiments.run.run import Run
from netsim.experiments.run.waste import has_waste
from netsim.model.scenario import Scenario
from netsim.oracle.delay.answer import LeastDelay
from netsim.oracle.solution import Solution
from netsim.outcome.base import Arrays, Figure, Outcome, Repeat, Stored, Table
from netsim.outcome.documents import (
    ARRAYS_FILE,
    Document,
    flow_rows,
    heading,
    link_rows,
    not_negative,
)
from netsim.sim.stability import Stability
from netsim.sim.statistics import DROP_METRICS
from netsim.sim.trace.stored import stored_queues, stored_trace, trace_arrays
from netsim.units import Facts, without_folders

_BOUNDS = ("optimum_s", "lower_bound_s", "best_known_s")
NO_TRACE = "Trace", "none was kept. For views over time, run again with simulation.trace = true."
_PACKET_FILES = ("packets.csv", "delays.png")


@dataclass(frozen=True, eq=False, repr=False)
class Result(Run, Outcome):
    """What `simulate` returns: the record of one run.

    `metrics` works out further numbers from it. The attributes that need the oracle are
    `None` until `against` has set the run beside its answer. A run that drops packets, or that the
    horizon cuts off, has no optimum, bound or ratio even then.

    Attributes:
        scenario: The scenario that was run.
        scheduler: The scheduler's name, or its label.
        length_s: When the run ended.
        drained: Whether it ended with nothing left to send. It is false if the horizon came first.
        decisions: How many decisions the scheduler made.
        delta_s: The scheduler's Δ, the time after which it decides again, or `None` if it has none.
        duration_rule: How long its decisions lasted: "tf" until a queue emptied, "td" for at most
            Δ, "own" if the scheduler set each duration itself, or else the name of your rule.
        compute_s: The time that the scheduler spent on computing, without compiling.
        trace: The `Trace`, which says which links sent when, and at what rates.
        served_bits: What each link sent, with shape (links,).
        finish_s: When each link's queue last emptied, with shape (links,). It is NaN for a queue
            that still holds bits.
        delivered_s: When the last bit of each flow was delivered, with shape (flows,). Without
            flows it is the same as `finish_s`.
        queues: A `QueueStatistics`, with the throughput and delays of each link or flow. A run has
            one if it has flows, arrivals, fading, slots, dead time, a horizon or a warm-up, or if
            it keeps no trace. Otherwise it is `None`.
        slots_sent: With lossy links and slots, the number of slots in which each link sent, with
            shape (links,). Otherwise it is `None`.
        slots_lost: How many of those were lost.
        silenced_s: The time in which a collision silenced links that had no part in it.
        solution: The `Solution` that the run is measured against.
        optimum_s: The shortest possible length, if it is proven. With fading or a trace of
            packets it is the offline optimum, which knows the future. With slots or dead time
            there is only `lower_bound_s`.
        lower_bound_s: No scheduler empties the queues sooner, unless it drops packets. Where slots
            are lost, that holds for the mean over seeds, and a lucky run may beat it.
        ratio: The length divided by `optimum_s`, so 1 is the best possible. It is `None` if the
            optimum is not proven.
        ratio_range: The least and the most that the ratio can be, which needs no proof.
        load: With packets that keep arriving, the `load` of the solution.
        stable: With packets that keep arriving, `True` if the backlog has levelled off, and `False`
            if it keeps growing. It is `None` if the run is too short to tell, or has other traffic.
        bit_seconds: The area under the total backlog, from the warm-up on.
        least_backlog: The `LeastDelay` that the run is measured against.
        delay_ratio: `bit_seconds` divided by the lower bound of `least_backlog`, which knows the
            future. So the run has at most this many times the least possible backlog. It is `None`
            if the run drops packets.

    Example:
        Three links with 1, 2 and 3 bits send at 4 bit/s each. Then two are left at 5 bit/s, and
        then one at 6 bit/s.

        >>> import netsim
        >>> result = netsim.simulate(netsim.load("example-1"), "all-at-once")
        >>> result.finish_s.round(3).tolist(), result.decisions, result.drained
        ([0.25, 0.45, 0.617], 3, True)
    """

    command = "run"

    @property
    def facts(self) -> Facts:
        return run_facts(self)

    @property
    def report_facts(self) -> Facts:
        return [NO_TRACE]

    @property
    def tables(self) -> list[Table]:
        return run_tables(self)

    @property
    def page(self) -> str:
        return "runs" if self.scenario.trace else "plain"

    @property
    def figures(self) -> dict[str, Figure]:
        scenario, noun = self.scenario, self.scenario.hops.noun
        no_trace, is_saturated = why_no_trace(scenario), scenario.traffic.is_saturated
        of_rows = partial(Figure, subject=self, options=("links",), why_not=no_trace)
        backlog_by = partial(of_rows, "backlog", why_not=why_no_flows(scenario) or no_trace)
        return {
            "tradeoff": Figure("tradeoff", self, options=("curve",), is_usual=False),
            "backlog": of_rows("backlog"),
            "rates": of_rows("rates", names=noun, is_usual=is_saturated, why_not=None),
            "node-backlog": backlog_by(arguments={"by": "node"}, names="node"),
            "flow-backlog": backlog_by(arguments={"by": "flow"}, is_usual=False),
            "link-backlog": backlog_by(arguments={"by": "link"}, is_usual=False),
            "delays": of_rows("delays", names=noun, is_usual=self.has_delays),
            "total-backlog": Figure(
                "total_backlog", self, is_usual=bool(self.least_backlog), why_not=no_trace
            ),
            **route_figures(self, scenario, self.solution),
            "multiples": of_rows("backlog_multiples", is_usual=False),
            "gantt": of_rows("gantt"),
            "waste": Figure("waste", self, is_usual=has_waste(self)),
            "network": Figure("network", self),
            "animation": Figure("animation", self, is_usual=False, why_not=no_trace),
        }

    @property
    def has_delays(self) -> bool:
        """An older folder does not say when each packet left."""
        return self.scenario.traffic.has_packets and self.trace.departure_s is not None

    def document(self, timed: bool = False) -> Document:
        """It has the computing time only if `timed`, so that a seed gives the same document."""
        values = metrics_of(self)
        if not timed:
            del values["compute_per_decision_s"]
        return heading(self.command, self.scenario) | {
            "scheduler": self.scheduler,
            "delta_s": self.delta_s,
            "decisions": self.decisions,
            **bounds_of(self.solution, self.delivered_all),
            **values,
            **self._rows(),
        }

    def _rows(self) -> Document:
        """The keys `links` and `flows`. The statistics of queues go with whichever has those."""
        scenario = self.scenario
        per_link: Document = {"served_bits": self.served_bits, "finish_s": self.finish_s}
        if self.slots_lost is not None:
            per_link |= {"slots_sent": self.slots_sent, "slots_lost": self.slots_lost}
        unused = () if scenario.traffic.can_drop else DROP_METRICS
        held = vars(self.queues) if self.queues else {}
        statistics = {key: values for key, values in held.items() if key not in unused}
        if not scenario.flows:
            return {"links": link_rows(scenario, **per_link | statistics)}
        per_flow = {"delivered_bits": statistics.pop("served_bits"), "finish_s": self.delivered_s}
        return {
            "links": link_rows(scenario, **per_link, airtime_s=self.trace.airtime_s),
            **flow_rows(scenario, **per_flow, **statistics),
        }

    def stored_document(self) -> Document:
        solution = self.solution and self.solution.as_keys()
        document = self.document() | {"compute_s": self.compute_s, "solution": solution}
        if self.least_backlog:
            document["least_backlog"] = self.least_backlog.as_keys()
        return document

    @property
    def repeat(self) -> Repeat:
        return Repeat(self.scenario, without_folders(self.spec or self.scheduler))

    @property
    def file_names(self) -> list[str]:
        unknown = () if self.has_delays else _PACKET_FILES
        return [name for name in run_files(self.scenario) if name not in unknown]

    def csv_files(self) -> dict[str, Iterable[str]]:
        """Without a trace, they hold only their headers."""
        lines = {
            "schedule.csv": files.schedule_lines(self.trace),
            "trace.csv": files.trace_lines(self.trace),
            "queues.csv": files.queue_lines(self.trace),
            "packets.csv": files.packet_lines(self.trace),
            "losses.csv": files.loss_lines(self.trace),
        }
        most = None if self.trace.is_kept else 1
        return {name: islice(each, most) for name, each in lines.items()}

    def arrays(self) -> Arrays:
        least = self.least_backlog.arrays() if self.least_backlog else {}
        return {**trace_arrays(self.trace, self.queues), **least}

    @classmethod
    def restore(cls, stored: Stored) -> Result:
        document, scenario, arrays = stored.document, stored.scenario, stored.arrays
        stability, least = document.get("stability"), document.get("least_backlog")
        if stability not in (None, *get_args(Stability)):
            raise ValueError(stability)
        return cls(
            scenario=scenario,
            scheduler=str(document["scheduler"]),
            length_s=not_negative(document["length_s"]),
            decisions=int(document["decisions"]),
            trace=stored_trace(scenario, arrays, document["group_changes"]),
            delta_s=document["delta_s"] and not_negative(document["delta_s"]),
            compute_s=not_negative(document["compute_s"]),
            solution=document["solution"] and Solution.from_keys(scenario, document["solution"]),
            queues=stored_queues(arrays),
            drained=bool(document["drained"]),
            spec=scenario.scheduler,
            duration_rule=document["duration_rule"] and str(document["duration_rule"]),
            silenced_s=document["silenced_s"] and not_negative(document["silenced_s"]),
            stability=stability,
            least_backlog=least and LeastDelay.from_stored(stored, least),
        )

    def __repr__(self) -> str:
        bound = self.reference.bound_name
        ratio = "" if self.ratio is None else f", {self.ratio:.4f} × the {bound}"
        return (
            f"<Result {self.scheduler}: {self.length_s:.7g} s{ratio}, {self.decisions:,} decisions>"
        )


def run_files(scenario: Scenario) -> list[str]:
    """The files of a run's folder, which are known before the run."""
    names = [ARRAYS_FILE, "schedule.csv", "trace.csv", "backlog.png"]
    if scenario.flows:
        names += ["queues.csv", "node-backlog.png", "routes.png"]
    if scenario.traffic.has_packets:
        names += _PACKET_FILES
    if scenario.draws_losses:
        names.append("losses.csv")
    if scenario.traffic.is_saturated:
        names.append("rates.png")
    return names


def bounds_of(solution: Solution | None, delivered_all: bool = True) -> Document:
    """What a document of runs says about the oracle's answer."""
    if solution is None:
        return dict.fromkeys((*_BOUNDS, "oracle_status"))
    bound = solution.reference.for_run(delivered_all)
    bounds = {key: getattr(bound, key) for key in _BOUNDS}
    return bounds | {"oracle_status": solution.overall_status} | bound.meaning_keys()


def why_no_trace(scenario: Scenario) -> str | None:
    if scenario.trace:
        return None
    return "this run kept no trace. Run it again with simulation.trace = true."


def why_no_flows(scenario: Scenario) -> str | None:
    return None if scenario.flows else "that figure needs flows, and this scenario has none."


def route_figures(
    subject: Outcome, scenario: Scenario, solution: Solution | None
) -> dict[str, Figure]:
    """The routes that a run took, and those of the oracle."""
    no_flows, no_oracle = why_no_flows(scenario), None
    if solution is None:
        no_oracle = "oracle-routes needs the oracle's answer. Run again without --no-oracle."
    return {
        "routes": Figure("routes", subject, why_not=no_flows),
        "oracle-routes": Figure("routes", solution, why_not=no_flows or no_oracle),
    }
