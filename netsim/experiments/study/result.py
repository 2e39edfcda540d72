"""What a study returns, and what the folder of a study or of `compare --seeds` opens as."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from netsim.config.study_file import STUDY_FORMAT
from netsim.errors import InputError, NothingToDraw, brief, suggest
from netsim.experiments.compare.averages import Row, summarise
from netsim.experiments.compare.key_names import value_text
from netsim.experiments.compare.tables import Table, has_metric, summary_table
from netsim.experiments.run.metrics import LABELS, check_metric
from netsim.store.journal import cell_of
from netsim.version import __version__

Rows = Callable[[], Iterator[Row]]


@dataclass(frozen=True, eq=False)
class StudyResult:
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

    name: str
    folder: Path
    swept_keys: tuple[str, ...]
    metric: str
    runs: int
    failed: int
    unproven: int
    summary: list[Row] = field(repr=False)
    rows: Rows = field(repr=False)  # those of runs.csv, read from the folder
    notes: tuple[str, ...] = ()  # how the data files were understood
    schedulers: tuple[str, ...] = ()
    reused: int = 0  # rows that the folder held already
    unfinished: int = 0  # rows that Ctrl-C left undone

    @property
    def difference_in(self) -> str:
        return _compared(self.metric)

    def document(self) -> Row:
        keys = ("swept_keys", "metric", "runs", "failed", "unproven", "summary")
        more = ("schedulers", "difference_in", "reused", "unfinished")
        heading = {"format": STUDY_FORMAT, "version": __version__, "command": "study"}
        heading |= {"study": self.name, "notes": list(self.notes)}
        return heading | {key: getattr(self, key) for key in (*keys, *more)}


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
    runs, failed, unproven = (sum(r[k] for r in summary) for k in ("runs", "failed", "unproven"))
    counts = runs + failed, failed, unproven
    keys, names = tuple(swept_keys), tuple(schedulers)
    return StudyResult(name, folder, keys, metric, *counts, summary, rows, schedulers=names)


def _compared(metric: str) -> str:
    """On one network lengths rank as ratios do, and they are known even without a proof."""
    return "length_s" if metric == "ratio" else metric


def _usual_metric(rows: Iterable[Row]) -> str:
    has_ratio = lacks_bound = has_loss = has_delay = has_length = is_cut_off = False
    for row in (row for row in rows if not row.get("error")):
        if row.get("geometric_mean_bps") is not None:
            return "geometric_mean_bps"
        # With slots or dead time, no best length is known but the run's own.
        has_best_length = "ratio_to_bound" not in row or row["ratio_low"] != 1
        has_ratio |= bool(row["ratio"] or (row["ratio_low"] and has_best_length))
        # Such as a run under fading that an earlier netsim stored.
        lacks_bound |= bool(row.get("drained") and row["length_s"] and not row["ratio_high"])
        has_loss |= bool(row.get("loss_ratio"))
        has_delay |= bool(row.get("mean_delay_s"))
        is_cut_off |= row.get("drained") is False
        has_length |= row.get("drained") is not False
    if has_ratio and not lacks_bound:
        return "ratio"
    if has_loss or has_delay:
        return "loss_ratio" if has_loss else "mean_delay_s"
    return "mean_backlog_bits" if is_cut_off and not has_length else "length_s"


def narrowed(
    result: StudyResult, metric: str | None, where: Mapping[str, Any] | None
) -> StudyResult:
    """The result under another metric, and with only the given value of some swept keys."""
    check_metric(metric)
    if metric in (None, result.metric) and not where:
        return result
    wanted = dict(_swept_value(result, *each) for each in (where or {}).items())

    def rows() -> Iterator[Row]:
        return (row for row in result.rows() if all(row[k] == x for k, x in wanted.items()))

    keys = [key for key in result.swept_keys if key not in wanted]
    part = summed_up(
        result.name, result.folder, keys, result.schedulers, rows, metric or result.metric
    )
    return replace(part, notes=result.notes, unfinished=result.unfinished)


def swept_key(result: StudyResult, name: str) -> str:
    """A swept key, from its whole name or its last part."""
    found = [key for key in result.swept_keys if name in (key, key.rpartition(".")[2])]
    if len(found) != 1:
        raise InputError(f"the study does not sweep {name!r}. {suggest(name, result.swept_keys)}")
    return found[0]


def _swept_value(result: StudyResult, name: str, given: Any) -> tuple[str, Any]:
    key = swept_key(result, name)
    values = {value_text(row[key]): row[key] for row in result.summary}
    for text, value in values.items():
        if cell_of(given) == value or str(given) == text:
            return key, value
    raise InputError(f"{key} is never {brief(given)}. {suggest(str(given), values)}")


def known_metrics(result: StudyResult) -> list[str]:
    return [key for key in LABELS if any(has_metric(row, key) for row in result.summary)]


def check_has_metric(result: StudyResult, rows: Iterable[Row]) -> None:
    if not any(has_metric(row, result.metric) for row in rows):
        known = known_metrics(result)
        remedy = f"Choose from: {', '.join(known)}." if known else "Every run failed."
        raise NothingToDraw(f"no scheduler has a mean of {result.metric} here. {remedy}")


def study_table(result: StudyResult) -> Table:
    return summary_table(
        result.summary, result.swept_keys, result.metric, result.difference_in, result.unfinished
    )
