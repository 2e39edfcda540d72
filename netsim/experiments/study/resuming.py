"""Decides whether a journal's rows may stand beside new ones."""

import json
import logging
import shlex
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from netsim.errors import InputError, suggest, warn
from netsim.experiments.study.job import Finished, News, Task, failure
from netsim.experiments.study.plan import Plan
from netsim.experiments.study.samples import changes_in, sample_of
from netsim.experiments.study.schedulers import Member
from netsim.store.journal import Journal
from netsim.version import __version__
from netsim.workers.dispatch import Dispatcher

# The names of the journal's inputs. Those of a scheduler end in its key.
_VERSION, _COMMAND, _CONDITIONS = "netsim's version", "the command", "the conditions"
_CODE_OF, _FILES_OF, _VERSION_OF = "the code of ", "the files of ", "the version that ran "
_COLLISIONS, _UNDER_GROUP_RULE = "the default rule for collisions", (None, "0.1.0")


class AnotherStudy(InputError):
    """None of the folder's rows can stay."""

    def __str__(self) -> str:
        folder, reason = self.args
        return (
            f"{folder} holds rows from another study: {reason}. Choose another --out, or add "
            "--force to replace them."
        )


def to_redo(names: Iterable[str], members: Sequence[Member]) -> list[str]:
    """The journal's keys of the schedulers that --redo names."""
    keys = []
    for name in names:
        found = [member.key for member in members if member.answers_to(name)]
        if not found:
            remedy = suggest(name, (member.entrant.name for member in members))
            raise InputError(
                f"--redo {name}: the study has no such scheduler. {remedy} Your own needs -s too."
            )
        keys += found
    return keys


class Resumption:
    """It raises an error, unless the study would give the stored rows again or may replace them.

    `plan` keeps the rule for collisions with which those rows were made.
    """

    def __init__(
        self, journal: Journal, plan: Plan, folder: Path, redo: Sequence[str], force: bool
    ) -> None:
        self._journal, self._folder = journal, folder
        # A comparison replaces one of the same scenario, as it does without seeds.
        self._redoes_unasked = force or plan.command == "compare"
        self._stored = stored = journal.inputs()
        for member in plan.members:
            if member.key_as_given != member.key:
                journal.rename(member.key_as_given, member.key)
        changed = [name for name, now in plan.inputs.items() if stored.get(name, now) != now]
        is_kept = bool(journal.schedulers() - set(redo))
        was_comparison = stored.get(_COMMAND) == "compare"
        if journal.schedulers() and was_comparison != (plan.command == "compare"):
            raise AnotherStudy(self._folder, f"they are not those of netsim {plan.command}")
        if changed and is_kept:
            raise AnotherStudy(self._folder, f"{changed[0]} has changed since")
        if stored.get(_CONDITIONS, plan.conditions) != plan.conditions:
            redo = list(journal.schedulers())
            journal.forget_optima()
        for key in redo:
            journal.set_aside(key)
        is_older = stored.get(_VERSION) != __version__
        if not journal.count_finished() and (changed or is_older):
            journal.forget_everything(keeps_old_runs=True)
        if redo and is_older:
            journal.forget_optima()  # this version may read the scenario as another network
        self.plan = self._with_its_collisions(plan)

    def _with_its_collisions(self, plan: Plan) -> Plan:
        is_old = self._stored.get(_VERSION) in _UNDER_GROUP_RULE
        rule = self._stored.get(_COLLISIONS, "group" if is_old else "local")
        rule = rule if self._journal.count_finished() else "local"
        self._journal.add_inputs({_COLLISIONS: rule})
        if rule == "local":
            return plan
        logging.getLogger("netsim").info(
            f'The study keeps its default of simulation.collisions = "{rule}". A new --out has '
            '"local".'
        )
        scenarios = {
            name: replace(held, source=held.source.with_collisions(rule))
            for name, held in plan.job.scenarios.items()
        }
        return replace(plan, job=replace(plan.job, scenarios=scenarios))

    def vouch_for_rows(self, dispatcher: Dispatcher) -> None:
        """Each scheduler's code and files must be as they were, and a sample of its runs too."""
        journal, plan, stored = self._journal, self.plan, self._stored
        # Format 1 has no fingerprints that could be matched, so a whole seed must stand in.
        is_foreign = stored.get(_VERSION) != __version__ and journal.count_finished() > 0
        samples: list[Task] = []
        for member in plan.members:
            self._check_inputs_of(member)
            is_older = stored.get(_VERSION_OF + member.key) != __version__
            if is_older or member.shipment:
                samples += sample_of(journal, plan, member, is_older)
        if is_foreign and not (samples or stored):
            raise AnotherStudy(self._folder, "none of its rows belongs to this one")
        self._repeat(samples, dispatcher, is_upgrade=is_foreign and bool(stored))
        if is_foreign and not stored and journal.count_finished():
            warn(
                f"the rows in {self._folder} are from an earlier netsim. One seed, run again, gave "
                "the same results, so they are kept."
            )
        for member in plan.members:
            code = {_CODE_OF + member.key: member.fingerprint}
            journal.add_inputs(code | {_VERSION_OF + member.key: __version__})
        about = {_VERSION: __version__, _COMMAND: plan.command, _CONDITIONS: plan.conditions}
        journal.add_inputs(plan.inputs | about)
        journal.save()

    def _check_inputs_of(self, member: Member) -> None:
        files = json.loads(self._stored.get(_FILES_OF + member.key, "{}"))
        changed = member.shipment.changed_among(files) if member.shipment else []
        now = member.fingerprint
        is_edited = self._stored.get(_CODE_OF + member.key, now) != now
        if not any(self._journal.finished_runs(member.key)):
            self._redo(member)
        elif is_edited or any(name.endswith(".py") for name in changed):
            self._redo_if_allowed(member, "its code has changed since")
        elif changed:
            logging.getLogger("netsim").info(
                f"{changed[0]} has changed, so {member.entrant.name} is run again."
            )
            self._redo(member)

    def _redo(self, member: Member) -> None:
        self._journal.set_aside(member.key)
        self._journal.add_inputs({_FILES_OF + member.key: "{}"})
        self._journal.write()

    def _redo_if_allowed(self, member: Member, reason: str) -> None:
        if not self._redoes_unasked:
            raise InputError(
                f"{self._folder} holds rows from another study for {member.entrant.name}: "
                f"{reason}. To compute them again and keep the rest, add --redo "
                + shlex.quote(member.key)
            )
        self._redo(member)

    def _repeat(self, samples: list[Task], dispatcher: Dispatcher, is_upgrade: bool) -> None:
        """`is_upgrade`: is netsim's version the one input that has changed?"""
        journal, plan = self._journal, self.plan
        repeats = with_files_noted(dispatcher.carry_out(samples), plan, journal)
        changes = {each[0].key: each for each in changes_in(repeats, journal, plan)}
        for member, change in changes.values():
            if is_upgrade and not self._redoes_unasked:
                options = " ".join(f"--redo {shlex.quote(x)}" for x in changes)
                raise InputError(
                    f"{self._folder} holds rows from another study: they are from another version "
                    f"of netsim, and {change}. The changelog lists the numbers that were "
                    f"corrected. To compute those rows again and keep the rest, add {options}"
                )
            if not member.shipment:
                raise AnotherStudy(self._folder, change)
            why = "Something that it uses may have changed, or it may not draw from state.rng"
            self._redo_if_allowed(member, f"{change}. {why}")


def with_files_noted(
    stream: Iterable[tuple[Task, News]], plan: Plan, journal: Journal
) -> Iterator[tuple[Task, News]]:
    """Keeps the checksums of what plug-ins read. A run that met another version of a file fails."""
    stored = journal.inputs()
    known = {x.key: json.loads(stored.get(_FILES_OF + x.key, "{}")) for x in plan.members}
    for task, news in stream:
        if isinstance(news, Finished) and (shipment := plan.job.runs[news.run].shipment):
            files, count = known[news.run.scheduler], len(known[news.run.scheduler])
            if path := shipment.add_noted(news.files, files):
                news = failure(news.run, f"{path} was changed during the study. Run it again.")
            if len(files) > count:
                journal.add_inputs({_FILES_OF + news.run.scheduler: json.dumps(files)})
        yield task, news
