"""When a study starts workers by itself. The clock is a made-up one."""

from contextlib import nullcontext
from types import SimpleNamespace

import pytest

from netsim.studies import cluster, crew


@pytest.mark.parametrize(
    ("seconds", "done_here"),
    [
        ([4] + [0.1] * 89, 90),  # 9 s of work, after a slow start
        ([4] + [0.9] * 89, 4),
        ([60] * 10, 1),
        ([60], 1),
    ],
)
def test_only_a_long_study_is_handed_to_workers(seconds, done_here, monkeypatch):
    clock, handed_over = SimpleNamespace(elapsed_s=0.0), []

    def carry_out(task, runner):
        clock.elapsed_s += seconds[task]
        return []

    def run_on(client, job, tasks):
        handed_over.extend(tasks)
        return []

    monkeypatch.setenv("NETSIM_THREADS", "2")
    monkeypatch.setattr(crew, "Budget", lambda: clock)
    monkeypatch.setattr(cluster, "connect", lambda workers, address: nullcontext("a client"))
    monkeypatch.setattr(cluster, "run_on", run_on)
    job = SimpleNamespace(carry_out=carry_out, run_time_limit_s=None)
    with crew.Crew(job, None, None) as team:
        list(team.carry_out(range(len(seconds)), len(seconds)))
    assert handed_over == list(range(done_here, len(seconds)))
