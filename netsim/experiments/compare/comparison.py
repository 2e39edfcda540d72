"""What `compare` returns."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from netsim.errors import CalledOff, InputError, PluginError, Stopped, require
from netsim.experiments.compare.tables import (
    LEADING_KEYS,
    delay_notes,
    further_tables,
    rule_notes,
    table_of,
)
from netsim.experiments.run.facts import rule_text
from netsim.experiments.run.metrics import LABELS, RATE_KEYS, Row, badness, metrics, metrics_of
from netsim.experiments.run.result import NO_TRACE, Result, bounds_of, route_figures, why_no_trace
from netsim.model.description import scenario_facts
from netsim.model.scenario import Scenario
from netsim.oracle.delay.answer import LeastDelay
from netsim.oracle.solution import Solution
from netsim.outcome.base import Figure, Outcome, Repeat, Stored, Table
from netsim.outcome.documents import RESULT_FILE, SUMMARY_FILES, Document, csv_lines, heading
from netsim.units import Facts, counted, slug, without_folders

# The metrics that can rank a comparison. Where the seeds differ in that, the first ranks the means.
_RANKINGS = {
    "geometric_mean_bps": "the geometric mean of the rates, greatest first",
    "loss_ratio": "the share of packets that are dropped, least first",
    "mean_delay_s": "mean delay, least first; a packet that is still queued counts with its wait "
    "so far",
    "length_s": "length, shortest first",
    "mean_backlog_bits": "mean backlog, least first, since no run drains before the horizon",
}
ENDINGS: dict[str, type[Exception]] = {"unfinished": CalledOff, "stopped": Stopped}
# Keys of the runs' documents that `summary.csv` has no column for, or has last.
_NO_COLUMNS = {"format", "version", "command", "scenario", "settings", "notes", "meaning"}
_NO_COLUMNS |= {"links", "flows", "status", "error"}


@dataclass(frozen=True)
class Failure:
    """A scheduler that did not finish."""

    scheduler: str
    error: Exception

    @property
    def status(self) -> str:
        return next((x for x, kind in ENDINGS.items() if isinstance(self.error, kind)), "failed")

    @property
    def text(self) -> str:
        """The error, as it may be published."""
        return without_folders(str(self.error))


@dataclass(frozen=True, eq=False)
class Comparison(Outcome):
    """What `compare` returns: the runs of several schedulers on one scenario.

    Attributes:
        scenario: The scenario that was run.
        schedulers: The names of all the schedulers, in the order that you gave them.
        runs: A `Result` for each scheduler that finished, in that order.
        failures: An entry for each scheduler that did not finish. It has the name as `scheduler`,
            the exception as `error`, and a `status` of "failed", "stopped" by the time limit, or
            "unfinished" after Ctrl-C.
        solution: The `Solution` that the runs are measured against, or `None` if there is none.
        ranking: The runs as a list, best first. Those that emptied the queues come before those
            that the horizon cut off, and unstable ones come last.
        ranked_by: The metric that decides the ranking. It is the first of these that applies:
            "geometric_mean_bps" under saturated traffic, "loss_ratio" if packets were dropped,
            "mean_delay_s" if arrivals never end, "mean_backlog_bits" if the horizon cut off every
            run, and otherwise "length_s".

    Example:
        >>> import netsim
        >>> schedulers = {"TDMA": "tdma", "Broken": lambda state: [99]}
        >>> comparison = netsim.compare(netsim.load("example-1"), schedulers)
        >>> comparison.runs
        (<Result TDMA: 1 s, 1.6667 × the optimum, 3 decisions>,)
        >>> [failure.scheduler for failure in comparison.failures]
        ['Broken']
    """

    command = "compare"
    file_names = ("summary.csv", *SUMMARY_FILES)

    scenario: Scenario
    schedulers: tuple[str, ...]
    runs: tuple[Result, ...]
    failures: tuple[Failure, ...]
    solution: Solution | None = None

    def against(self, solution: Solution | LeastDelay) -> Comparison:
        """Set every run beside the optimum, as `Result.against` does for one.

        Args:
            solution: What `solve` returned for the same scenario, without a deadline, or what
                `least_delay` returned.

        Returns:
            A new `Comparison`, whose runs have ratios.

        Example:
            >>> import netsim
            >>> scenario = netsim.load("example-1")
            >>> comparison = netsim.compare(scenario, ["tdma"], oracle=False)
            >>> round(comparison.against(netsim.solve(scenario)).runs[0].ratio, 3)
            1.667
        """
        runs = tuple(run.against(solution) for run in self.runs)
        if isinstance(solution, LeastDelay):
            return replace(self, runs=runs)
        return replace(self, runs=runs, solution=runs[0].solution if runs else solution)

    @property
    def least_backlog(self) -> LeastDelay | None:
        """What the runs that dropped no packet are set against."""
        return next((run.backlog_reference for run in self.runs if run.backlog_reference), None)

    @property
    def ranked_by(self) -> str:
        """The metric that ranks the runs: their length, unless that would mislead."""
        if self.scenario.traffic.is_saturated:
            return "geometric_mean_bps"
        if any(run.loss_ratio for run in self.runs):
            return "loss_ratio"  # dropping shortens delays and lengths alike
        if self.scenario.is_endless:
            return "mean_delay_s"
        all_cut_off = self.scenario.horizon_s and not any(run.drained for run in self.runs)
        return "mean_backlog_bits" if all_cut_off else "length_s"

    @property
    def ranking(self) -> list[Result]:
        otherwise = "mean_delay_s" if self.scenario.is_endless else "mean_backlog_bits"

        def score(run: Result) -> tuple[float, ...]:
            if self.scenario.traffic.is_saturated:
                return tuple(badness(key, metrics(run)[key]) for key in RATE_KEYS)
            value = run.length_s if run.drained else metrics(run)[otherwise]
            is_unstable, loss = run.stable is False, run.loss_ratio or 0.0
            return is_unstable, loss, not run.drained, badness(otherwise, value)

        return sorted(self.runs, key=score)

    @property
    def facts(self) -> Facts:
        facts = scenario_facts(self.scenario)
        if self.solution:
            facts.append(self.solution.headline)
        if self.least_backlog:
            facts.append(self.least_backlog.headline)
        return [*facts, ranking_fact(self)]

    @property
    def report_facts(self) -> Facts:
        return [*(("Failed", f"{each.scheduler}: {each.text}") for each in self.failures), NO_TRACE]

    @property
    def tables(self) -> list[Table]:
        return [self.summary_table(), *further_tables(self._ranked_rows())]

    def _ranked_rows(self) -> list[Row]:
        return [
            {"scheduler": run.scheduler} | metrics_of(run) | {"duration_rule": rule_text(run)}
            for run in self.ranking
        ]

    def summary_table(self, more: Sequence[str] = (), **options: Any) -> Table:
        """Best first, with `more` metrics beside those that rank them. Failures come last."""
        table, ranked = Table(["Scheduler", LABELS["length_s"]], []), self._ranked_rows()
        if self.runs:
            keys = dict.fromkeys((*LEADING_KEYS, self.ranked_by, *more))
            table = table_of(ranked, list(keys))
        rows = list(table.rows)
        for failure in self.failures:
            row = [failure.scheduler, *[""] * (len(table.headings) - 1)]
            row[len(table.text)] = failure.status
            rows.append(row)
        notes = rule_notes([run.duration_rule for run in self.runs])
        notes += delay_notes(ranked, LEADING_KEYS)
        if any(failure.status == "stopped" for failure in self.failures):
            notes += ("Those that were stopped had passed the time limit for a run.",)
        return table._replace(rows=rows, notes=notes)

    @property
    def page(self) -> str:
        return "runs" if self.scenario.trace else "plain"

    @property
    def figures(self) -> dict[str, Figure]:
        """A map is of the best run."""
        scenario, no_trace = self.scenario, why_no_trace(self.scenario)
        return {
            "tradeoff": Figure("tradeoff", self, options=("curve",), is_usual=False),
            "delays": Figure(
                "delays",
                self,
                options=("links",),
                names=scenario.hops.noun,
                is_usual=all(run.has_delays for run in self.runs),
                why_not=no_trace,
            ),
            **route_figures(self, scenario, self.solution),
            "network": Figure("network", self),
            "total-backlog": Figure(
                "total_backlog", self, is_usual=not scenario.traffic.is_saturated, why_not=no_trace
            ),
            "ratios": Figure("ratios", self),
        }

    def document(self) -> Document:
        return heading(self.command, self.scenario) | {
            **bounds_of(self.solution),
            "schedulers": list(self.schedulers),
            "ranked_by": self.ranked_by,
            "runs": [run.document(timed=True) for run in self.runs],
            "failures": [
                {"scheduler": each.scheduler, "error": each.text, "status": each.status}
                for each in self.failures
            ],
        }

    def stored_document(self) -> Document:
        return self.document() | {"folders": list(self.parts())}

    @property
    def repeat(self) -> Repeat:
        return Repeat(self.scenario)

    def csv_files(self) -> dict[str, Iterable[str]]:
        document = self.document()
        rows = document["runs"] + document["failures"]
        keys = [key for key in rows[0] if key not in _NO_COLUMNS]
        return {"summary.csv": csv_lines([*keys, "error"], rows)}

    def parts(self) -> dict[str, Result]:
        names = run_folder_names(run.scheduler for run in self.runs)
        return dict(zip(names, self.runs, strict=True))

    @classmethod
    def restore(cls, stored: Stored) -> Comparison:
        document = stored.document
        runs = tuple(stored.part(name, Result) for name in document["folders"])
        if not runs:
            raise InputError("every scheduler failed, so there is nothing to show.")
        failures = tuple(
            Failure(each["scheduler"], ENDINGS.get(each["status"], PluginError)(each["error"]))
            for each in document["failures"]
        )
        schedulers = tuple(map(str, document["schedulers"]))
        return cls(runs[0].scenario, schedulers, runs, failures, runs[0].solution)


def run_folder_names(schedulers: Iterable[str]) -> list[str]:
    """A folder name for each scheduler, distinct even where letter case is ignored."""
    names: dict[str, str] = {}
    for scheduler in schedulers:
        name, attempt = slug(scheduler), 1
        while name.lower() in (*names, RESULT_FILE, *Comparison.file_names):
            attempt += 1
            name = f"{slug(scheduler)}-{attempt}"
        names[name.lower()] = name
    return list(names.values())


def require_comparison(value: object) -> None:
    require(value, Comparison, "a Comparison. Give what netsim.compare returns.")


def shared_ranking_key(keys: Iterable[str]) -> str:
    """The metric that ranks the means, from those that rank the single comparisons."""
    return min(keys, key=list(_RANKINGS).index, default="length_s")


def ranking_fact(comparison: Comparison) -> tuple[str, str]:
    cut_off = sum(not run.drained for run in comparison.runs)
    has_unstable = any(run.stable is False for run in comparison.runs)
    return "Ranked by", ranking_text(comparison.ranked_by, cut_off, has_unstable)


def ranking_text(key: str, cut_off: int, has_unstable: bool) -> str:
    """What a ranking means, where `cut_off` runs had bits left at the horizon."""
    if key == "length_s" and cut_off:
        runs = counted(cut_off, "run")
        return f"{_RANKINGS[key]}; then by mean backlog, for {runs} that the horizon cuts off"
    return _RANKINGS[key] + ("; unstable runs come last" if has_unstable else "")
