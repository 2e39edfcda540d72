"""Carries a plan out into a folder's journal, and does only what that lacks."""

import logging
import os
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TypeVar

from netsim.errors import InputError, Interrupted
from netsim.experiments.compare.waiting import longest_wait, notices_of_long_waits
from netsim.experiments.study.job import News, Task
from netsim.experiments.study.plan import Plan
from netsim.experiments.study.result import StudyResult, summed_up
from netsim.experiments.study.resuming import AnotherStudy, Resumption, to_redo, with_files_noted
from netsim.model.arrays import whole_number
from netsim.store.folder import OutputFolder, new_folder
from netsim.store.journal import Journal, Optimum, open_journal
from netsim.units import counted
from netsim.workers.dispatch import Dispatcher

Outcome = TypeVar("Outcome")

_SAVE_EVERY_S = 0.1


@dataclass(frozen=True)
class Campaign:
    """The arguments of `study` that say how it is run."""

    out: str | os.PathLike[str] | None
    workers: int | None
    cluster: str | None
    progress: Callable[[Path, int, int], None] | None
    redo: Iterable[str]
    force: bool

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
        asked = to_redo([self.redo] if isinstance(self.redo, str) else self.redo, plan.members)
        workers = None if self.workers is None else whole_number(self.workers, "workers")
        folder = OutputFolder(new_folder(name) if self.out is None else self.out, self.force)
        folder.check_resumable(files)
        report = partial(self.progress or (lambda *news: None), folder.path)

        def take_up(journal: Journal) -> Outcome:
            resumption, stuck = Resumption(journal, plan, folder.path, asked, self.force), None
            with closing(Dispatcher(resumption.plan.job, workers, self.cluster)) as dispatcher:
                resumption.vouch_for_rows(dispatcher)
                reused, count = _take_stock(plan, journal)
                try:
                    news = dispatcher.carry_out(_missing(plan, journal), count)
                    _record(with_files_noted(news, plan, journal), plan, journal, reused, report)
                except KeyboardInterrupt:
                    stuck = str(longest_wait() or "")
            result = replace(_summed_up(plan, journal, name, folder.path), reused=reused)
            if stuck is not None:
                raise Interrupted(stuck, write(result, folder) if result.runs else None)
            return write(result, folder)

        with open_journal(folder.path) as journal, notices_of_long_waits():
            try:
                return take_up(journal)
            except AnotherStudy:
                if not self.force:
                    raise
            journal.forget_everything(keeps_old_runs=False)
            return take_up(journal)


def _summed_up(plan: Plan, journal: Journal, name: str, folder: Path) -> StudyResult:
    """A scheduler whose runs are being redone shows its old rows, until all are replaced."""
    outdated = {key[-1].scheduler for key in journal.unreplaced_runs() if plan.asks_for(*key)}
    journal.drop_replaced_runs(member.key for member in plan.members if member.key not in outdated)
    rows, names = partial(plan.rows, journal, outdated), [x.entrant.name for x in plan.members]
    result = summed_up(name, folder, plan.swept_keys, names, rows, plan.metric)
    done = sum(1 for _ in plan.rows(journal)) if outdated else result.runs
    return replace(result, notes=plan.notes, unfinished=plan.row_count - done)


def _missing(plan: Plan, journal: Journal) -> Iterator[Task]:
    for seed in plan.seeds:
        for network in plan.job.networks:
            stored = journal.runs_on(seed, network)
            runs = tuple(x for x in plan.runs_on(network) if x not in stored or stored[x]["error"])
            if runs:
                yield Task(seed, network, runs, journal.optimum(seed, network))


def _take_stock(plan: Plan, journal: Journal) -> tuple[int, int]:
    """How many rows are reused, and about how many tasks are left."""
    rows_of, reused, others = plan.rows_by_run(), 0, 0
    for seed, network, run in journal.finished_runs():
        if plan.asks_for(seed, network, run):
            reused += rows_of[run]
        else:
            others += 1
    log = logging.getLogger("netsim")
    if reused:
        log.info(f"Reusing {reused:,} of {counted(plan.row_count, 'row')}.")
    if others:
        log.info(
            f"The tables leave out {counted(others, 'stored run')} that the study does not ask for "
            "now. They are kept, and come back when it does."
        )
    return reused, min(len(plan.seeds) * len(plan.job.networks), plan.row_count - reused)


def _record(
    stream: Iterator[tuple[Task, News]],
    plan: Plan,
    journal: Journal,
    done: int,
    report: Callable[[int, int], None],
) -> None:
    rows_of, total, saved_at = plan.rows_by_run(), plan.row_count, time.monotonic()
    may_hang = plan.job.run_time_limit_s is not None
    report(done, total)
    try:
        for task, news in stream:
            if isinstance(news, Optimum):
                journal.add_optimum(task.seed, task.network, news)
            else:
                journal.add_run(task.seed, task.network, news.run, news.metrics)
                done += rows_of[news.run]
                is_last = news.run == task.runs[-1]
                if may_hang or is_last or time.monotonic() > saved_at + _SAVE_EVERY_S:
                    journal.save()
                    saved_at = time.monotonic()
                    report(done, total)
    finally:
        journal.save()
