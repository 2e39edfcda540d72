"""Decides whether a journal's rows may stand beside new ones."""

import logging
import math
import shlex
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path

from netsim.errors import InputError, suggest, warn
from netsim.store.journal import Journal, Metrics
from netsim.studies.crew import Crew
from netsim.studies.job import Finished, Task, where
from netsim.studies.plan import Plan
from netsim.studies.roster import Member
from netsim.version import __version__

_VERSION = "netsim's version"
_OLDEST_RUNS = 20
_COLLISIONS, _UNDER_GROUP_RULE = "the default rule for collisions", (None, "0.1.0")
# What a run's decisions settle.
_OUTCOMES: tuple[str, ...] = (
    "length_s",
    "mean_finish_s",
    "mean_delay_s",
    "mean_backlog_bits",
    "energy_j",
)
_OUTCOMES += ("fairness", "group_changes")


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


def taken_up(journal: Journal, plan: Plan, stale: Sequence[str]) -> Plan:
    """Forget the rows that are to be redone. The rest keep the rule that they were made with."""
    stored = journal.inputs()
    journal.forget(stale)
    if stale and stored.get(_VERSION) != __version__:
        journal.forget_optima()  # this version may read the scenario as another network
    is_old = stored.get(_VERSION) in _UNDER_GROUP_RULE
    rule = stored.get(_COLLISIONS, "group" if is_old else "local")
    rule = rule if journal.count_finished() else "local"
    journal.add_inputs({_COLLISIONS: rule})
    if rule == "local":
        return plan
    logging.getLogger("netsim").info(
        f'The study keeps its default of simulation.collisions = "{rule}". A new --out has "local".'
    )
    scenarios = {
        name: held._replace(source=held.source.with_collisions(rule))
        for name, held in plan.job.scenarios.items()
    }
    return replace(plan, job=replace(plan.job, scenarios=scenarios))


def vouch_for(journal: Journal, plan: Plan, folder: Path, crew: Crew) -> None:
    """Raise an error, unless this study would give the stored rows again."""
    stored, has_runs = journal.inputs(), journal.count_finished() > 0
    changed = [name for name, now in plan.inputs.items() if stored.get(name, now) != now]
    if changed and has_runs:
        raise _another_study(folder, f"{changed[0]} has changed since")
    if not has_runs and (changed or stored.get(_VERSION) != __version__):
        journal.forget_everything()
    # Format 1 has no fingerprints that could be matched, so a whole seed must stand in for them.
    is_foreign = stored.get(_VERSION) != __version__ and has_runs
    samples: dict[Task, Member] = {}
    for member in plan.members:
        before = stored.get(_input_name(member))
        if before not in (None, member.fingerprint) and any(journal.finished_runs(member.key)):
            raise _offer_redo(folder, member, "its code has changed since")
        is_older = stored.get(_version_name(member)) != __version__
        if is_older or before is None or not member.is_built_in:
            samples |= dict.fromkeys(_sample(journal, plan, member, is_older), member)
    if is_foreign and not (samples or stored):
        raise _another_study(folder, "none of its rows belongs to this one")
    _repeat(samples, journal, plan, folder, crew, is_foreign and bool(stored))
    if is_foreign and not stored:
        warn(
            f"the rows in {folder} are from an earlier netsim. One seed, run again, gave the same "
            "results, so they are kept."
        )
    own = {_input_name(member): member.fingerprint for member in plan.members}
    own |= dict.fromkeys(map(_version_name, plan.members), __version__)
    journal.add_inputs(plan.inputs | own | {_VERSION: __version__})
    journal.save()


def _input_name(member: Member) -> str:
    return f"the scheduler {member.key}"


def _version_name(member: Member) -> str:
    return f"the version that ran {member.key}"


def _sample(journal: Journal, plan: Plan, member: Member, whole_seed: bool) -> list[Task]:
    """Of its oldest runs, the one that changes groups most often; or all those of one seed.

    Those come with a run that left packets queued, which version 0.1.0 did not count in delays.
    """
    tasks = (
        Task(seed, network, (run,), needs_oracle=False)
        for seed, network, run in journal.finished_runs(member.key)
        if network in plan.job.networks and run in plan.job.runs
    )
    oldest = list(islice(tasks, plan.row_count // len(plan.seeds) if whole_seed else _OLDEST_RUNS))
    if whole_seed:
        queued = (x for x in chain(oldest, tasks) if _stored(journal, x).get("packets_queued"))
        return [*(task for task in oldest if task.seed == oldest[0].seed), *islice(queued, 1)]
    return sorted(oldest, key=lambda task: -_stored(journal, task)["group_changes"])[:1]


def _stored(journal: Journal, task: Task) -> Metrics:
    return journal.runs_on(task.seed, task.network)[task.runs[0]]


def _repeat(
    samples: dict[Task, Member],
    journal: Journal,
    plan: Plan,
    folder: Path,
    crew: Crew,
    is_upgrade: bool,
) -> None:
    """`is_upgrade`: is netsim's version the one input that has changed?"""
    changes: dict[str, str] = {}
    for task, news in crew.carry_out(samples) if samples else ():
        if isinstance(news, Finished) and (change := _change(_stored(journal, task), news.metrics)):
            member, place = samples[task], where(task.seed, plan.job.networks[task.network])
            changes[member.key] = named = f"on {place}, {member.entrant.name} {change}"
            if is_upgrade:
                continue
            if member.is_built_in:
                raise _another_study(folder, named)
            why = "A file that it reads may have changed, or it may not draw from state.rng"
            raise _offer_redo(folder, member, f"on {place}, it {change}. {why}")
    if changes:
        options = " ".join(f"--redo {shlex.quote(key)}" for key in changes)
        raise InputError(
            f"{folder} holds rows from another study: they are from another version of netsim, and "
            f"{next(iter(changes.values()))}. The changelog lists the numbers that were corrected. "
            f"To compute those rows again and keep the rest, add {options}"
        )


def _change(old: Metrics, new: Metrics) -> str | None:
    if new["error"]:
        return f"now fails ({new['error']})"
    for key in _OUTCOMES:
        if not math.isclose(old.get(key) or 0, new.get(key) or 0, rel_tol=1e-9):
            return f"now gives {key} = {new.get(key)}, and gave {old.get(key)}"
    return None


def _another_study(folder: Path, reason: str) -> InputError:
    return InputError(
        f"{folder} holds rows from another study: {reason}. Choose another --out, or delete that "
        "folder."
    )


def _offer_redo(folder: Path, member: Member, reason: str) -> InputError:
    return InputError(
        f"{folder} holds rows from another study for {member.entrant.name}: {reason}. To compute "
        f"them again and keep the rest, add --redo {shlex.quote(member.key)}"
    )
