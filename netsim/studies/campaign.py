"""Carries a plan out into a folder's journal, and does only what that lacks."""

import logging
import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TypeVar

from netsim.errors import InputError, Interrupted
from netsim.store.folder import OutputFolder, new_folder
from netsim.store.journal import Journal, Optimum, open_journal
from netsim.store.study_result import StudyResult, summed_up
from netsim.studies.crew import Crew
from netsim.studies.job import Finished, News, Task
from netsim.studies.plan import Plan
from netsim.studies.resuming import taken_up, to_redo, vouch_for
from netsim.units import counted

Outcome = TypeVar("Outcome")


@dataclass(frozen=True)
class Campaign:
    """The arguments of `study` that say how it is run."""

    out: str | os.PathLike[str] | None
    workers: int | None
    cluster: str | None
    progress: Callable[[Path, int, int], None] | None
    redo: Iterable[str]

    def __post_init__(self) -> None:
        if self.cluster and self.workers:
            raise InputError(
                "a cluster brings its own workers. Give either --cluster or --workers."
            )

    def carry_out(
        self,
        plan: Plan,
        name: str,
        files: Iterable[str],
        write: Callable[[StudyResult, OutputFolder], Outcome],
    ) -> Outcome:
        """Returns what `write` does, which writes the `files`. It is called after Ctrl-C too."""
        stale = to_redo([self.redo] if isinstance(self.redo, str) else self.redo, plan.members)
        crew = Crew(plan.job, self.workers, self.cluster)
        folder = OutputFolder(new_folder(name) if self.out is None else self.out)
        folder.check(files)
        report = partial(self.progress or (lambda *news: None), folder.path)
        with open_journal(folder.path) as journal, crew:
            plan = taken_up(journal, plan, stale)
            crew.job = plan.job
            vouch_for(journal, plan, folder.path, crew)
            reused, count = _take_stock(plan, journal)

            def conclude() -> Outcome:
                rows, names = partial(plan.rows, journal), [x.entrant.name for x in plan.members]
                result = summed_up(name, folder.path, plan.swept_keys, names, rows, plan.metric)
                unfinished = plan.row_count - result.runs
                result = replace(result, notes=plan.notes, reused=reused, unfinished=unfinished)
                return write(result, folder)

            try:
                news = crew.carry_out(_missing(plan, journal), count)
                _record(news, plan, journal, reused, report)
            except KeyboardInterrupt:
                stuck = crew.waiting.longest()
                crew.stop()
                raise Interrupted(stuck, conclude() if any(plan.rows(journal)) else None) from None
            return conclude()


def _missing(plan: Plan, journal: Journal) -> Iterator[Task]:
    for seed, network in plan.networks():
        stored = journal.runs_on(seed, network)
        if runs := tuple(x for x in plan.runs_on(network) if x not in stored or stored[x]["error"]):
            yield Task(seed, network, runs, journal.optimum(seed, network))


def _take_stock(plan: Plan, journal: Journal) -> tuple[int, int]:
    """How many rows are reused, and how many tasks are left."""
    rows_of = plan.rows_by_run()
    reused, tasks = plan.row_count, 0
    used = len(plan.seeds) * sum(len(plan.runs_on(network)) for network in plan.job.networks)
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
    rows_of, total = plan.rows_by_run(), plan.row_count
    may_hang = plan.job.run_time_limit_s is not None
    report(done, total)
    try:
        for task, news in stream:
            if isinstance(news, Optimum):
                journal.add_optimum(task.seed, task.network, news)
            elif isinstance(news, Finished):
                journal.add_run(task.seed, task.network, *news)
                done += rows_of[news.run]
            if news is None or (may_hang and isinstance(news, Finished)):
                journal.save()
                report(done, total)
    finally:
        journal.save()
