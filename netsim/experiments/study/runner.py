"""Carries a plan out into a folder's journal, and does only what that lacks."""

import logging
import math
import os
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from netsim.errors import InputError, Interrupted
from netsim.experiments.study.job import Task
from netsim.experiments.study.journal import Journal, Optimum, open_journal
from netsim.experiments.study.older import upgrade, with_stored_defaults
from netsim.experiments.study.plan import StudyPlan
from netsim.experiments.study.result import StudyResult, summed_up
from netsim.experiments.study.resuming import (
    AnotherStudy,
    Records,
    Resumption,
    keys_to_redo,
    with_files_noted,
)
from netsim.model.arrays import whole_number
from netsim.outcome.documents import RESULT_FILE, SUMMARY_FILES
from netsim.store.folder import OutputFolder, new_folder
from netsim.units import counted
from netsim.workers.dispatch import Dispatcher
from netsim.workers.executor import check_run_time_limit
from netsim.workers.waiting import longest_wait, notices_of_long_waits

Written = TypeVar("Written")

_SAVE_EVERY_S = 0.1


@dataclass(frozen=True)
class StudyRunner:
    """It holds the arguments of `study` that say how the work is done, and where it goes."""

    out: str | os.PathLike[str] | None = None
    workers: int | None = 0
    cluster: str | None = None
    progress: Callable[[Path, int, int], None] | None = None
    redo: Iterable[str] = ()
    run_time_limit_s: float | None = None
    force: bool = False

    def __post_init__(self) -> None:
        check_run_time_limit(self.run_time_limit_s)
        if self.workers is not None:
            whole_number(self.workers, "workers")
        if self.cluster and self.workers:
            raise InputError(
                "a cluster brings its own workers. Give either --cluster or --workers."
            )

    def carry_out(
        self,
        plan: StudyPlan,
        name: str,
        kind: Any,
        write: Callable[[StudyResult, OutputFolder], Written],
    ) -> Written:
        """Returns what `write` does, which stores a `kind` of outcome, after Ctrl-C too."""
        redo = keys_to_redo([self.redo] if isinstance(self.redo, str) else self.redo, plan)
        folder = OutputFolder(new_folder(name) if self.out is None else self.out, self.force)
        needed = [name for name in kind.file_names if name not in SUMMARY_FILES]
        folder.check_resumable([RESULT_FILE, *needed], kind.command)
        limit_s = self.run_time_limit_s
        if limit_s is None and any(each.shipment for each in plan.schedulers.values()):
            limit_s = math.inf  # a plug-in runs only in a worker
        plan = replace(plan, job=replace(plan.job, run_time_limit_s=limit_s))
        with open_journal(folder.path) as journal, notices_of_long_waits():
            upgrade(journal)
            try:
                reused, interruption = self._fill(journal, plan, folder.path, redo)
            except AnotherStudy:
                if not self.force:
                    raise
                journal.clear("inputs", "optima", "runs", "old_runs")
                reused, interruption = self._fill(journal, plan, folder.path, redo)
            result = replace(_summed_up(plan, journal, name, folder.path), reused=reused)
            if interruption is not None:
                raise Interrupted(interruption, write(result, folder) if result.runs else None)
            return write(result, folder)

    def _fill(
        self, journal: Journal, plan: StudyPlan, folder: Path, redo: list[str]
    ) -> tuple[int, str | None]:
        """Returns how many rows were reused; and after Ctrl-C, what was being waited for."""
        resumption = Resumption(journal, plan, folder, self.force or plan.redoes_unasked)
        resumption.check_inputs(redo)
        job = with_stored_defaults(journal, plan).job
        dispatcher = Dispatcher(
            job, job.carry_out, job.run_time_limit_s, self.workers, self.cluster
        )
        with closing(dispatcher):
            resumption.check_schedulers(dispatcher.carry_out)
            resumption.save_inputs()
            reused = _count_reused(plan, journal)
            task_count = min(len(plan.seeds) * len(job.networks), plan.row_count - reused)
            records = dispatcher.carry_out(_missing(plan, journal), task_count)
            report = partial(self.progress or (lambda *counts: None), folder)
            try:
                _record(with_files_noted(records, plan, journal), plan, journal, reused, report)
            except KeyboardInterrupt:
                return reused, str(longest_wait() or "")
            finally:
                journal.save()
        return reused, None


def _count_reused(plan: StudyPlan, journal: Journal) -> int:
    reused = others = 0
    for seed, network, run in journal.finished_runs():
        if plan.asks_for(seed, network, run):
            reused += plan.rows_by_run[run]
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
    return reused


def _missing(plan: StudyPlan, journal: Journal) -> Iterator[Task]:
    for seed in plan.seeds:
        for network in plan.job.networks:
            stored = journal.runs_on(seed, network)
            runs = tuple(x for x in plan.runs_on(network) if x not in stored or stored[x]["error"])
            if runs:
                yield Task(seed, network, runs, journal.optimum(seed, network))


def _record(
    records: Records,
    plan: StudyPlan,
    journal: Journal,
    done: int,
    report: Callable[[int, int], None],
) -> None:
    total, saved_at = plan.row_count, time.monotonic()
    may_hang = plan.job.run_time_limit_s is not None
    report(done, total)
    for task, record in records:
        if isinstance(record, Optimum):
            journal.add_optimum(task.seed, task.network, record)
            continue
        journal.add_run(task.seed, task.network, record.key, record.metrics)
        done += plan.rows_by_run[record.key]
        if may_hang or record.key == task.runs[-1] or time.monotonic() > saved_at + _SAVE_EVERY_S:
            journal.save()
            saved_at = time.monotonic()
            report(done, total)


def _summed_up(plan: StudyPlan, journal: Journal, name: str, folder: Path) -> StudyResult:
    """A scheduler whose runs are being redone shows its old rows, until all are replaced."""
    outdated = {key[-1].scheduler for key in journal.unreplaced_runs() if plan.asks_for(*key)}
    journal.drop_replaced_runs(plan.schedulers.keys() - outdated)
    journal.save()
    rows = partial(plan.rows, journal, outdated)
    names = [each.name for each in plan.schedulers.values()]
    result = summed_up(name, folder, list(plan.sweep), names, rows, plan.metric)
    done = sum(1 for _ in plan.rows(journal)) if outdated else result.runs
    return replace(result, notes=plan.notes, unfinished=plan.row_count - done)
