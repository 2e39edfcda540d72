"""What a study returns, and what its folder opens as. `compare --seeds` is a study too."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import Any

from netsim.errors import InputError, NothingToDraw, brief, suggest
from netsim.experiments.compare.averages import summarise
from netsim.experiments.compare.comparison import ranking_text, shared_ranking_key
from netsim.experiments.compare.key_names import value_text
from netsim.experiments.compare.tables import has_metric
from netsim.experiments.run.metrics import LABELS, Row, check_metric
from netsim.experiments.study.journal import DOCUMENT, cell_of
from netsim.experiments.study.older import modern_document
from netsim.experiments.study.runs_file import HOW_TO_RESTORE, RUNS_FILE, Rows, lines_of, rows_in
from netsim.experiments.study.tables import (
    means_table,
    notes_on_ranking,
    ranked_by,
    ranking_tables,
)
from netsim.model.description import data_facts
from netsim.model.scenario import Scenario
from netsim.outcome.base import Figure, Outcome, Stored, Table
from netsim.outcome.documents import SUMMARY_FILES, Document, heading
from netsim.units import Facts

FIGURE_KINDS = ("lines", "bars", "cdf")

_DOCUMENT_KEYS = (
    *("swept_keys", "schedulers", "metric", "difference_in"),
    *("runs", "failed", "unproven", "reused", "unfinished", "summary"),
)


@dataclass(frozen=True, eq=False)
class StudyResult(Outcome):
    """What `study` returns: the means of a study, and its single runs.

    Attributes:
        name: The study's name.
        folder: The folder that holds its files, as a `pathlib.Path`.
        swept_keys: The keys that were swept. They include "scenario" if it has a list of those.
        schedulers: The names of the schedulers.
        metric: The metric that its table and its figure show.
        summary: The rows of `summary.csv`, as a list with a dict for each combination of swept
            values and each scheduler. A dict has the swept keys, and the keys that `average` gives.
        difference_in: The metric that the summary's `difference` is in. It is `metric`, except
            that ratios are compared by "length_s", which needs no proof.
        rows: A function, and `rows()` iterates over the rows of `runs.csv`. Each is a dict for one
            run, with its `seed`, the swept keys, `scheduler`, `error` and its metrics.
        runs: The number of runs, including those that failed.
        failed: The number of runs that failed.
        unproven: The number of finished runs that have no proven optimum.
        reused: The number of runs that the folder held already.
        unfinished: The number of runs that Ctrl-C left undone. If it interrupted a `redo`, that
            scheduler still has its old rows, each with a true `outdated`.

    Example:
        >>> import netsim
        >>> demands = {"scenario": "example-2", "sweep": {"traffic.demand_bits": [2, 4]}}
        >>> result = netsim.study(demands, schedulers=["tdma"], out="demands")
        >>> [(row["traffic.demand_bits"], round(row["length_s"], 6)) for row in result.summary]
        [(2, 1.0), (4, 2.0)]
        >>> round(next(result.rows())["optimum_s"], 6)
        0.6
    """

    command = "study"
    page = "study"
    file_names = (RUNS_FILE, "summary.csv", "study.png", *SUMMARY_FILES)
    summary_options = ("metric", "where")

    name: str
    folder: Path
    swept_keys: tuple[str, ...]
    schedulers: tuple[str, ...]
    metric: str
    summary: list[Row] = field(repr=False)
    rows: Rows = field(repr=False)
    notes: tuple[str, ...] = ()  # how the data files were understood
    reused: int = 0
    unfinished: int = 0

    @property
    def runs(self) -> int:
        return sum(row["runs"] + row["failed"] for row in self.summary)

    @property
    def failed(self) -> int:
        return sum(row["failed"] for row in self.summary)

    @property
    def unproven(self) -> int:
        return sum(row["unproven"] for row in self.summary)

    @property
    def difference_in(self) -> str:
        return _compared(self.metric)

    @property
    def known_metrics(self) -> list[str]:
        return [key for key in LABELS if any(has_metric(row, key) for row in self.summary)]

    @property
    def first_failure(self) -> str | None:
        return next((f"on seed {x['seed']}: {x['error']}" for x in self._failed_rows()), None)

    def _failed_rows(self) -> Iterator[Row]:
        return (row for row in (self.rows() if self.failed else ()) if row["error"])

    @property
    def facts(self) -> Facts:
        runs = f"{self.runs:,}, of which {self.reused:,} were reused and {self.failed:,} failed"
        if self.unproven:
            runs += f"; {self.unproven:,} have no proven optimum"
        facts = [*data_facts(self.notes), ("Runs", runs)]
        if not self.swept_keys:
            has_unstable = any(row.get("unstable") for row in self.summary)
            facts.append(("Ranked by", ranking_text(ranked_by(self.summary), 0, has_unstable)))
        return facts

    @property
    def tables(self) -> list[Table]:
        """With nothing swept, it is a comparison over seeds, and is shown as a ranking."""
        means = self.summary_table()
        if self.swept_keys:
            return [means._replace(may_be_cut=True)]
        notes = means.notes + notes_on_ranking(self.summary, self._failed_rows())
        return ranking_tables(self.summary, self.difference_in, notes)

    def summary_table(self, **options: Any) -> Table:
        part = self.narrowed(**options)
        if any(options.values()):
            part.check_has_metric(part.summary)
        return means_table(
            part.summary, part.swept_keys, part.metric, part.difference_in, part.unfinished
        )

    @property
    def figures(self) -> dict[str, Figure]:
        usual = Figure("study", self, options=("metric", "x", "log", "log_x", "where"))
        other = partial(replace, usual, is_usual=False)
        kinds = {x: other(arguments={"kind": x}, file_stem=f"study-{x}") for x in FIGURE_KINDS}
        return {"study": usual} | kinds

    def document(self) -> Document:
        about = {"study": self.name, "notes": list(self.notes)}
        return heading(self.command) | about | {key: getattr(self, key) for key in _DOCUMENT_KEYS}

    def csv_files(self) -> dict[str, Iterator[str]]:
        return {RUNS_FILE: lines_of(self.rows), "summary.csv": lines_of(lambda: self.summary)}

    @classmethod
    def restore(cls, stored: Stored) -> StudyResult:
        """Its summary is worked out again from the rows, since the first release gave less."""
        document, own_rows = modern_document(stored.document)
        keys, summary, metric = document["swept_keys"], document["summary"], document["metric"]
        check_metric(metric)
        names = document.get("schedulers") or list({row["scheduler"]: None for row in summary})
        rows = own_rows.__iter__ if own_rows else rows_in(stored.folder, keys, summary)
        result = summed_up(str(document["study"]), stored.folder, keys, names, rows, metric)
        if result.runs != document["runs"]:
            raise InputError(
                f"it has {document['runs']} runs, and {RUNS_FILE} {result.runs}. {HOW_TO_RESTORE}"
            )
        return replace(
            result,
            notes=tuple(map(str, document.get("notes", ()))),
            reused=int(document.get("reused", 0)),
            unfinished=int(document.get("unfinished", 0)),
        )

    def narrowed(
        self, metric: str | None = None, where: Mapping[str, Any] | None = None
    ) -> StudyResult:
        """The result under another metric, and with only the given value of some swept keys."""
        check_metric(metric)
        if metric in (None, self.metric) and not where:
            return self
        wanted = dict(self._swept_value(*each) for each in (where or {}).items())

        def rows() -> Iterator[Row]:
            return (row for row in self.rows() if all(row[k] == x for k, x in wanted.items()))

        keys = tuple(key for key in self.swept_keys if key not in wanted)
        metric = metric or self.metric
        summary = summarise(rows(), keys, self.schedulers, _compared(metric))
        return replace(self, swept_keys=keys, metric=metric, summary=summary, rows=rows)

    def swept_key(self, name: str) -> str:
        """A swept key, from its whole name or its last part."""
        found = [key for key in self.swept_keys if name in (key, key.rpartition(".")[2])]
        if len(found) != 1:
            raise InputError(f"the study does not sweep {name!r}. {suggest(name, self.swept_keys)}")
        return found[0]

    def _swept_value(self, name: str, given: Any) -> tuple[str, Any]:
        key = self.swept_key(name)
        values = {value_text(row[key]): row[key] for row in self.summary}
        for text, value in values.items():
            if cell_of(given) == value or str(given) == text:
                return key, value
        raise InputError(f"{key} is never {brief(given)}. {suggest(str(given), values)}")

    def check_has_metric(self, rows: Iterable[Row]) -> None:
        if not any(has_metric(row, self.metric) for row in rows):
            known = self.known_metrics
            remedy = f"Choose from: {', '.join(known)}." if known else "Every run failed."
            raise NothingToDraw(f"no scheduler has a mean of {self.metric} here. {remedy}")


@dataclass(frozen=True, eq=False, kw_only=True)
class SeedComparison(StudyResult):
    """What `compare --seeds` prints. Its folder is that of a study, and opens as one."""

    scenario: Scenario
    seeds: Sequence[int]
    documented_rows: Rows  # from the journal, each with its run's document

    @property
    def facts(self) -> Facts:
        where = f"{self.scenario.name}, seeds {self.seeds[0]} to {self.seeds[-1]}"
        return [("Scenario", where), *super().facts]

    def document(self) -> Document:
        """That of a comparison, with the runs of every seed and the means of the bounds."""
        rows = list(self.documented_rows())
        finished = [row for row in rows if not row["error"]]
        key = shared_ranking_key(row[DOCUMENT]["ranked_by"] for row in finished)
        document = heading("compare", self.scenario)
        for bound in ("optimum_s", "lower_bound_s", "best_known_s"):
            values = {row["seed"]: row[DOCUMENT][bound] for row in finished}.values()
            document[bound] = fmean(values) if values and None not in values else None
        return document | {
            "schedulers": list(self.schedulers),
            "ranked_by": key,
            "runs": [row[DOCUMENT]["run"] | {"scheduler": row["scheduler"]} for row in finished],
            "failures": [
                {x: row[x] for x in ("scheduler", "error", "seed")} for row in rows if row["error"]
            ],
            "seeds": sorted({row["seed"] for row in rows}),
            "summary": summarise(rows, (), self.schedulers, key),
            "unfinished": self.unfinished,
        }


def summed_up(
    name: str,
    folder: Path,
    swept_keys: Sequence[str],
    schedulers: Sequence[str],
    rows: Rows,
    metric: str | None,
) -> StudyResult:
    metric = metric or _usual_metric(rows())
    summary = summarise(rows(), swept_keys, schedulers, _compared(metric))
    return StudyResult(name, folder, tuple(swept_keys), tuple(schedulers), metric, summary, rows)


def _compared(metric: str) -> str:
    """On one network lengths rank as ratios do, and they are known even without a proof."""
    return "length_s" if metric == "ratio" else metric


def _usual_metric(rows: Iterable[Row]) -> str:
    has_ratio = lacks_bound = has_loss = has_delay = has_length = has_runs = False
    for row in (row for row in rows if not row.get("error")):
        if row.get("geometric_mean_bps") is not None:
            return "geometric_mean_bps"
        # With slots or dead time, no best length is known but the run's own.
        has_best_length = "throughput_bps" not in row or row["ratio_low"] != 1
        has_ratio |= bool(row["ratio"] or (row["ratio_low"] and has_best_length))
        # Such as a run under fading that an earlier netsim stored.
        lacks_bound |= bool(row.get("drained") and row["length_s"] and not row["ratio_high"])
        has_loss |= bool(row.get("loss_ratio"))
        has_delay |= bool(row.get("mean_delay_s"))
        has_runs = True
        has_length |= row.get("drained") is not False
    if has_ratio and not lacks_bound:
        return "ratio"
    if has_loss or has_delay:
        return "loss_ratio" if has_loss else "mean_delay_s"
    return "mean_backlog_bits" if has_runs and not has_length else "length_s"
