"""Decides whether a journal's rows may stand beside new ones."""

import json
import logging
import math
import shlex
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from heapq import nlargest
from itertools import chain, islice
from pathlib import Path

from netsim.errors import InputError, suggest, warn
from netsim.experiments.study.job import FinishedRun, Record, Task, failure, where
from netsim.experiments.study.journal import VERSION, Journal, Metrics
from netsim.experiments.study.older import corrected_inputs
from netsim.experiments.study.plan import StudyPlan
from netsim.experiments.study.schedulers import StudyScheduler
from netsim.version import __version__

Records = Iterator[tuple[Task, Record]]

# The names of the journal's inputs. Those of a scheduler end in its key.
_CONDITIONS = "the conditions"
_CODE_OF, _FILES_OF, _VERSION_OF = "the code of ", "the files of ", "the version that ran "
_OLDEST_RUNS = 20
_SETTLED_BY_DECISIONS = (
    *("length_s", "mean_finish_s", "mean_delay_s", "mean_backlog_bits"),
    *("energy_j", "fairness", "group_changes"),
)


class AnotherStudy(InputError):
    """None of the folder's rows can stay."""

    def __str__(self) -> str:
        folder, reason = self.args
        return (
            f"{folder} holds rows from another study: {reason}. Choose another --out, or add "
            "--force to replace them."
        )


def keys_to_redo(names: Iterable[str], plan: StudyPlan) -> list[str]:
    """The journal's keys of the schedulers that --redo names."""
    keys = []
    for name in names:
        if not (found := [key for key, each in plan.schedulers.items() if each.answers_to(name)]):
            remedy = suggest(name, (each.name for each in plan.schedulers.values()))
            raise InputError(
                f"--redo {name}: the study has no such scheduler. {remedy} Your own needs -s too."
            )
        keys += found
    return keys


@dataclass(frozen=True)
class Resumption:
    """A check fails unless the study would give the stored rows again, or may redo them."""

    journal: Journal
    plan: StudyPlan
    folder: Path
    redoes_unasked: bool

    def check_inputs(self, redo: Iterable[str]) -> None:
        """Those that all rows share. If one has changed, every scheduler must be among `redo`."""
        journal, plan = self.journal, self.plan
        stored = journal.inputs()
        changed = [name for name, now in plan.inputs.items() if stored.get(name, now) != now]
        changed = changed or corrected_inputs(journal, plan)
        if changed and journal.schedulers() - set(redo):
            raise AnotherStudy(self.folder, f"{changed[0]} has changed since")
        has_new_conditions = stored.get(_CONDITIONS, plan.conditions) != plan.conditions
        for key in journal.schedulers() if has_new_conditions else redo:
            journal.set_aside(key)
        is_older = stored.get(VERSION) != __version__
        if (changed or is_older) and not any(journal.finished_runs()):
            journal.clear("inputs", "optima", "runs")
        # This version may read the scenario as another network.
        if has_new_conditions or (redo and is_older):
            journal.clear("optima")

    def check_schedulers(self, carry_out: Callable[[Iterable[Task]], Records]) -> None:
        """Each one's code and files must be as they were, and a sample of its runs too."""
        journal, plan = self.journal, self.plan
        stored = journal.inputs()
        samples: list[Task] = []
        for key, scheduler in plan.schedulers.items():
            self._check_files_of(scheduler, stored)
            if stored.get(_VERSION_OF + key) != __version__:
                samples += self._first_seed_of(key)
            elif scheduler.shipment:
                samples += self._busiest_run_of(key)

        # With no fingerprints to match, the sample alone vouches for the rows.
        lacks_fingerprints = VERSION not in stored and any(journal.finished_runs())
        if lacks_fingerprints and not samples:
            raise AnotherStudy(self.folder, "none of its rows belongs to this one")
        changes = self._changes_in(with_files_noted(carry_out(samples), plan, journal))
        self._redo_changed(changes, is_upgrade=stored.get(VERSION, __version__) != __version__)
        if lacks_fingerprints and any(journal.finished_runs()):
            warn(
                f"the rows in {self.folder} are from an earlier netsim. One seed, run again, gave "
                "the same results, so they are kept."
            )

    def save_inputs(self) -> None:
        inputs = self.plan.inputs | {VERSION: __version__, _CONDITIONS: self.plan.conditions}
        for key, scheduler in self.plan.schedulers.items():
            inputs |= {_CODE_OF + key: scheduler.fingerprint, _VERSION_OF + key: __version__}
        self.journal.add_inputs(inputs)
        self.journal.save()

    def _check_files_of(self, scheduler: StudyScheduler, stored: dict[str, str]) -> None:
        files = json.loads(stored.get(_FILES_OF + scheduler.key, "{}"))
        changed = scheduler.shipment.changed_among(files) if scheduler.shipment else []
        now = scheduler.fingerprint
        is_edited = stored.get(_CODE_OF + scheduler.key, now) != now
        if not any(self.journal.finished_runs(scheduler.key)):
            self._redo(scheduler)
        elif is_edited or any(name.endswith(".py") for name in changed):
            self._redo_if_allowed(scheduler, "its code has changed since")
        elif changed:
            logging.getLogger("netsim").info(
                f"{changed[0]} has changed, so {scheduler.name} is run again."
            )
            self._redo(scheduler)

    def _redo(self, scheduler: StudyScheduler) -> None:
        self.journal.set_aside(scheduler.key)
        self.journal.add_inputs({_FILES_OF + scheduler.key: "{}"})

    def _redo_if_allowed(self, scheduler: StudyScheduler, reason: str) -> None:
        if not self.redoes_unasked:
            raise InputError(
                f"{self.folder} holds rows from another study for {scheduler.name}: {reason}. To "
                f"compute them again and keep the rest, add --redo {shlex.quote(scheduler.key)}"
            )
        self._redo(scheduler)

    def _redo_changed(self, changes: dict[str, str], is_upgrade: bool) -> None:
        for key, change in changes.items():
            if is_upgrade and not self.redoes_unasked:
                options = " ".join(f"--redo {shlex.quote(each)}" for each in changes)
                raise InputError(
                    f"{self.folder} holds rows from another study: they are from another version "
                    f"of netsim, and {change}. The changelog lists the numbers that were "
                    f"corrected. To compute those rows again and keep the rest, add {options}"
                )
            scheduler = self.plan.schedulers[key]
            if not scheduler.shipment:
                raise AnotherStudy(self.folder, change)
            why = "Something that it uses may have changed, or it may not draw from state.rng"
            self._redo_if_allowed(scheduler, f"{change}. {why}")

    def _stored_runs_of(self, scheduler: str) -> Iterator[Task]:
        for seed, network, run in self.journal.finished_runs(scheduler):
            if network in self.plan.job.networks and run in self.plan.job.runs:
                yield Task(seed, network, (run,), needs_oracle=False)

    def _busiest_run_of(self, scheduler: str) -> list[Task]:
        """Of its oldest runs, the one that changes groups most often."""
        oldest = islice(self._stored_runs_of(scheduler), _OLDEST_RUNS)
        return nlargest(1, oldest, key=lambda task: self._metrics_of(task)["group_changes"])

    def _first_seed_of(self, scheduler: str) -> list[Task]:
        """With a run that left packets queued, which version 0.1.0 did not count in delays."""
        tasks = self._stored_runs_of(scheduler)
        oldest = list(islice(tasks, self.plan.row_count // len(self.plan.seeds)))
        queued = (x for x in chain(oldest, tasks) if self._metrics_of(x).get("packets_queued"))
        return [*(task for task in oldest if task.seed == oldest[0].seed), *islice(queued, 1)]

    def _metrics_of(self, task: Task) -> Metrics:
        return self.journal.runs_on(task.seed, task.network)[task.runs[0]]

    def _changes_in(self, repeats: Records) -> dict[str, str]:
        """A sentence about each scheduler that has given another result, by its key."""
        job, changes = self.plan.job, {}
        for task, record in repeats:
            assert isinstance(record, FinishedRun)
            if change := _change(self._metrics_of(task), record.metrics):
                place = where(task.seed, job.networks[task.network])
                changes[record.key.scheduler] = f"on {place}, {job.runs[record.key].name} {change}"
        return changes


def _change(old: Metrics, new: Metrics) -> str | None:
    if new["error"]:
        return f"now fails ({new['error']})"
    for key in _SETTLED_BY_DECISIONS:
        if not math.isclose(old.get(key) or 0, new.get(key) or 0, rel_tol=1e-9):
            return f"now gives {key} = {new.get(key)}, and gave {old.get(key)}"
    return None


def with_files_noted(records: Records, plan: StudyPlan, journal: Journal) -> Records:
    """Keeps the checksums of what plug-ins read. A run that met another version of a file fails."""
    stored = journal.inputs()
    known = {key: json.loads(stored.get(_FILES_OF + key, "{}")) for key in plan.schedulers}
    for task, record in records:
        if isinstance(record, FinishedRun) and (shipment := plan.job.runs[record.key].shipment):
            files = known[record.key.scheduler]
            count = len(files)
            if path := shipment.add_noted(record.files, files):
                record = failure(record.key, f"{path} was changed during the study. Run it again.")
            if len(files) > count:
                journal.add_inputs({_FILES_OF + record.key.scheduler: json.dumps(files)})
        yield task, record
