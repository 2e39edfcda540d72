"""`study`: run what is missing, and write the rows, the summary and the plot."""

import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from netsim.config.study_file import STUDY_FORMAT, read_study
from netsim.errors import InputError, suggest, warn
from netsim.formats.cells import csv_lines, write_lines
from netsim.model.arrays import whole_number
from netsim.runs.averages import Tally
from netsim.runs.metrics import LABELS
from netsim.schedulers.build import SchedulerLike
from netsim.search.budget import Budget, thread_count
from netsim.store.documents import to_json
from netsim.store.folder import STUDY_FIGURE, OutputFolder, new_folder
from netsim.store.journal import open_journal
from netsim.studies.job import Job, Row, Task, prepare
from netsim.version import __version__

STUDY_FILES = ("runs.csv", "summary.csv", "result.json", STUDY_FIGURE)
# A study that will be over in this time is not worth starting a cluster for.
_SHORT_S, _LOOK_S = 20.0, 2.0


@dataclass(frozen=True, eq=False)
class StudyResult:
    """`summary` has a row for each combination and scheduler, with means and 95% intervals."""

    name: str
    folder: Path
    swept_keys: tuple[str, ...]
    metric: str
    runs: int
    failed: int
    unproven: int
    summary: list[Row] = field(repr=False)
    rows: Callable[[], Iterator[Row]] = field(repr=False)  # those of runs.csv, read from the folder
    notes: tuple[str, ...] = ()  # how the data files were understood

    def document(self) -> Row:
        keys = ("swept_keys", "metric", "runs", "failed", "unproven", "summary")
        heading = {"format": STUDY_FORMAT, "version": __version__, "command": "study"}
        heading |= {"study": self.name, "notes": list(self.notes)}
        return heading | {key: getattr(self, key) for key in keys}


def study(
    source: str | os.PathLike[str] | Mapping[str, Any],
    *,
    out: str | os.PathLike[str] | None = None,
    seeds: int | None = None,
    schedulers: Iterable[SchedulerLike] = (),
    workers: int | None = 0,
    cluster: str | None = None,
    progress: Callable[[Path, int, int], None] | None = None,
) -> StudyResult:
    """Run a study: a file, a bundled name, or a dict with a file's keys.

    `schedulers` are added to the study's own. `workers` starts a local Dask cluster of that size:
    0 runs in this process, and None starts one if the study proves long. `cluster` is the address
    of an existing one. Run again with the same `out`, it does only what is missing.
    `progress(folder, done, total)` counts runs.
    """
    if cluster and workers:
        raise InputError("a cluster brings its own workers. Give either --cluster or --workers.")
    definition, name = read_study(source)
    if definition.metric not in (None, *LABELS):
        raise InputError(
            f"there is no metric {definition.metric!r}. {suggest(str(definition.metric), LABELS)}"
        )
    asked = definition.seeds if seeds is None else whole_number(seeds, "seeds", least=1)
    chosen: Sequence[int] = range(asked) if isinstance(asked, int) else asked
    job = prepare(
        definition, chosen, [schedulers] if isinstance(schedulers, str) else list(schedulers)
    )
    folder = OutputFolder(new_folder(name) if out is None else out)
    folder.check(STUDY_FILES)
    total = len(chosen) * len(job.networks) * job.runs_per_task
    report = progress or (lambda folder, done, total: None)
    identity = job.fingerprint, job.helpers_fingerprint, job.gave
    with open_journal(folder.path, *identity) as journal:
        done = sum(len(journal.rows(*task)) for task in job.tasks(chosen))
        if done and journal.helpers() is None:
            warn(
                f"the rows in {folder.path} are from an earlier netsim, and are kept. It got some "
                "figures wrong: fairness with arrivals or a warm-up, the default Δ with a short "
                "horizon, plug-ins whose helper modules share a name, and data files with units, "
                "totals, labels or Unix times. If the study has any of these, use a new --out."
            )
        report(folder.path, done, total)
        missing = (task for task in job.tasks(chosen) if not journal.rows(*task))
        for task, rows in _carry_out(
            job, missing, (total - done) // job.runs_per_task, workers, cluster
        ):
            journal.add(*task, rows)
            report(folder.path, done := done + len(rows), total)

    def all_rows() -> Iterator[Row]:
        with open_journal(folder.path, *identity) as journal:
            for task in job.tasks(chosen):
                yield from journal.rows(*task)

    return _conclude(name, job, definition.metric, all_rows, folder)


def _carry_out(
    job: Job, tasks: Iterator[Task], count: int, workers: int | None, address: str | None
) -> Iterator[tuple[Task, list[Row]]]:
    done, clock = 0, Budget()
    if not address and not (workers is not None and whole_number(workers, "workers")):
        may_spread = workers is None and thread_count() > 1
        for done, task in enumerate(tasks, start=1):
            yield task, job.run(task)
            if may_spread and clock.elapsed_s > max(
                _LOOK_S, _SHORT_S * done / max(count - done, 1)
            ):
                break
    if done == count:
        return
    from netsim.studies.cluster import connect, run_on  # Dask is slow to import

    with connect(workers or thread_count(), address) as client:
        yield from run_on(client, job, tasks)


def _conclude(
    name: str, job: Job, metric: str | None, rows: Callable[[], Iterator[Row]], folder: OutputFolder
) -> StudyResult:
    from netsim.plot.style import write_figure  # matplotlib is slow to import
    from netsim.plot.sweeps import sweep_figure

    keys = (*job.swept_keys, "scheduler")
    columns: dict[str, None] = {}
    tallies: dict[tuple[Any, ...], Tally] = defaultdict(Tally)
    for row in rows():
        columns |= dict.fromkeys(row)
        figures = None if row["error"] else {key: row[key] for key in row if key in LABELS}
        tallies[tuple(row[key] for key in keys)].add(figures, row.get("oracle_status") == "optimal")
    summary = [dict(zip(keys, cell, strict=True)) | tally.row() for cell, tally in tallies.items()]
    runs, failed, unproven = (
        sum(r[key] for r in summary) for key in ("runs", "failed", "unproven")
    )
    known = (key for key in ("ratio", "mean_delay_s") if any(row.get(key) for row in summary))
    metric = metric or next(known, "length_s")
    counts = runs + failed, failed, unproven
    result = StudyResult(
        name, folder.path, job.swept_keys, metric, *counts, summary, rows, job.notes
    )
    with folder.files(*STUDY_FILES) as files:
        write_lines(files["runs.csv"], csv_lines(columns, rows()))
        write_lines(files["summary.csv"], csv_lines(sorted(summary, key=len)[-1], summary))
        files["result.json"].write(to_json(result.document()).encode())
        write_figure(sweep_figure(summary, job.swept_keys, metric), files[STUDY_FIGURE], "png")
    return result
