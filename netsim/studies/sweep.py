"""`study`: run what is missing, and write the rows, the summary and the plot."""

import logging
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

from netsim.config.study_file import read_study
from netsim.errors import InputError, Interrupted, NothingToDraw
from netsim.model.arrays import whole_number
from netsim.runs.metrics import check_metric
from netsim.runs.runner import check_run_time_limit
from netsim.schedulers.build import SchedulerLike
from netsim.schedulers.catalogue import PAPER_SCHEDULERS
from netsim.schedulers.exits import no_silent_exit
from netsim.schedulers.parameters import by_name
from netsim.store.folder import OutputFolder, new_folder
from netsim.store.journal import Journal, Optimum, open_journal
from netsim.store.study_folder import STUDY_FILES, write_study
from netsim.store.study_result import StudyResult, summed_up
from netsim.studies.crew import Crew
from netsim.studies.job import Finished, News, Task
from netsim.studies.plan import Plan, make_plan
from netsim.studies.resuming import to_redo, vouch_for
from netsim.units import counted


def study(
    source: str | os.PathLike[str] | Mapping[str, Any],
    *,
    out: str | os.PathLike[str] | None = None,
    seeds: int | None = None,
    schedulers: Iterable[SchedulerLike] | Mapping[str, SchedulerLike] = (),
    workers: int | None = 0,
    cluster: str | None = None,
    progress: Callable[[Path, int, int], None] | None = None,
    redo: Iterable[str] = (),
    run_time_limit_s: float | None = None,
) -> StudyResult:
    """Run a study: a file, a bundled name, or a dict with a file's keys.

    `schedulers`, a list or a dict by label, are added to the study's own. `workers` starts a local
    Dask cluster of that size: 0 starts none, and None starts one if the study proves long.
    `cluster` is the address of an existing one. `progress(folder, done, total)` counts runs.
    A run that takes more than `run_time_limit_s` seconds is a failure.

    Run again with the same `out`, it does only what is new or had failed, and all the runs of the
    schedulers named in `redo`. After Ctrl-C it writes what is finished, and raises an exception
    whose `partial` is that result.

    >>> sizes = {"scenario": "paper", "seeds": 2, "sweep": {"network.links": [3, 5]}}
    >>> study(sizes, schedulers=["tdma"], out="sizes").runs
    4
    >>> study(sizes, schedulers=["tdma", "tf-sr-exact"], out="sizes").reused
    4
    """
    if cluster and workers:
        raise InputError("a cluster brings its own workers. Give either --cluster or --workers.")
    check_run_time_limit(run_time_limit_s)
    definition, name = read_study(source)
    check_metric(definition.metric)
    asked = definition.seeds if seeds is None else whole_number(seeds, "seeds", least=1)
    chosen: Sequence[int] = range(asked) if isinstance(asked, int) else asked
    named = by_name(definition.schedulers, schedulers) or by_name(PAPER_SCHEDULERS)
    with no_silent_exit():
        plan = make_plan(definition, chosen, named, run_time_limit_s)
    stale = to_redo([redo] if isinstance(redo, str) else redo, plan.members)
    crew = Crew(plan.job, workers, cluster)
    folder = OutputFolder(new_folder(name) if out is None else out)
    folder.check(STUDY_FILES)
    report = partial(progress or (lambda *news: None), folder.path)
    with open_journal(folder.path) as journal, crew:
        journal.forget(stale)
        vouch_for(journal, plan, folder.path, crew)
        reused, count = _take_stock(plan, journal)

        def conclude() -> StudyResult:
            rows, names = partial(plan.rows, journal), list(named)
            result = summed_up(name, folder.path, plan.swept_keys, names, rows, definition.metric)
            unfinished = plan.row_count - result.runs
            result = replace(result, notes=plan.notes, reused=reused, unfinished=unfinished)
            return write_study(result, folder, _paint)

        try:
            _record(crew.carry_out(_missing(plan, journal), count), plan, journal, reused, report)
        except KeyboardInterrupt:
            stuck = crew.waiting.longest()
            crew.stop()
            raise Interrupted(stuck, conclude() if any(plan.rows(journal)) else None) from None
        return conclude()


def _missing(plan: Plan, journal: Journal) -> Iterator[Task]:
    for seed, network in plan.networks():
        stored = journal.runs_on(seed, network)
        if runs := tuple(run for run in plan.job.runs if run not in stored or stored[run]["error"]):
            yield Task(seed, network, runs, journal.optimum(seed, network))


def _take_stock(plan: Plan, journal: Journal) -> tuple[int, int]:
    """How many rows are reused, and how many tasks are left."""
    rows_of = plan.rows_by_run()
    reused, used, tasks = plan.row_count, len(plan.seeds) * len(plan.job.networks) * len(rows_of), 0
    for task in _missing(plan, journal):
        reused -= sum(rows_of[run] for run in task.runs)
        used, tasks = used - len(task.runs), tasks + 1
    log = logging.getLogger("netsim")
    if reused:
        log.info(f"Reusing {reused:,} of {counted(plan.row_count, 'row')}.")
    if others := journal.count_finished() - used:
        log.info(
            f"The tables leave out {counted(others, 'stored run')} that the study does not ask for "
            "now. They are kept, and come back when it does."
        )
    return reused, tasks


def _record(
    stream: Iterator[tuple[Task, News]],
    plan: Plan,
    journal: Journal,
    done: int,
    report: Callable[[int, int], None],
) -> None:
    rows_of = plan.rows_by_run()
    may_hang = plan.job.run_time_limit_s is not None
    report(done, plan.row_count)
    try:
        for task, news in stream:
            if isinstance(news, Optimum):
                journal.add_optimum(task.seed, task.network, news)
            elif isinstance(news, Finished):
                journal.add_run(task.seed, task.network, *news)
                done += rows_of[news.run]
            if news is None or (may_hang and isinstance(news, Finished)):
                journal.save()
                report(done, plan.row_count)
    finally:
        journal.save()


def _paint(result: StudyResult, file: BinaryIO) -> None:
    from netsim.plot.studies import study as figure  # matplotlib is slow to import
    from netsim.plot.style import note, write_figure

    try:
        ax = figure(result)
    except NothingToDraw:
        ax = note("No scheduler has a mean to draw. The table says why.")
    write_figure(ax, file, "png")
