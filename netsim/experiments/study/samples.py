"""Stored runs that are done again, to see whether they still come out the same."""

import math
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from netsim.experiments.study.job import Finished, News, Task, where
from netsim.experiments.study.plan import Plan
from netsim.experiments.study.schedulers import Member
from netsim.store.journal import Journal, Metrics

_OLDEST_RUNS = 20
# What a run's decisions settle.
_OUTCOMES = (
    *("length_s", "mean_finish_s", "mean_delay_s", "mean_backlog_bits"),
    *("energy_j", "fairness", "group_changes"),
)


def sample_of(journal: Journal, plan: Plan, member: Member, whole_seed: bool) -> list[Task]:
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


def changes_in(
    repeats: Iterable[tuple[Task, News]], journal: Journal, plan: Plan
) -> Iterator[tuple[Member, str]]:
    """Each scheduler that has given another result, and a sentence about that."""
    members = {member.key: member for member in plan.members}
    for task, news in repeats:
        if isinstance(news, Finished) and (change := _change(_stored(journal, task), news.metrics)):
            member, place = members[news.run.scheduler], plan.job.networks[task.network]
            yield member, f"on {where(task.seed, place)}, {member.entrant.name} {change}"


def _stored(journal: Journal, task: Task) -> Metrics:
    return journal.runs_on(task.seed, task.network)[task.runs[0]]


def _change(old: Metrics, new: Metrics) -> str | None:
    if new["error"]:
        return f"now fails ({new['error']})"
    for key in _OUTCOMES:
        if not math.isclose(old.get(key) or 0, new.get(key) or 0, rel_tol=1e-9):
            return f"now gives {key} = {new.get(key)}, and gave {old.get(key)}"
    return None
