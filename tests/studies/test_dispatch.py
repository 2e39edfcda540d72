"""When a study starts workers by itself. The clock is a made-up one."""

from types import SimpleNamespace

import pytest

from netsim.workers import dispatch
from netsim.workers.executor import ThisProcess


@pytest.mark.parametrize(
    ("seconds", "done_here"),
    [
        ([2] + [0.03] * 89, 90),  # 3 s of work, after a slow start
        ([2] + [0.3] * 89, 3),
        ([60] * 10, 1),
        ([60] * 2, 2),  # one task is left, which is no quicker elsewhere
        ([60], 1),
    ],
)
def test_only_a_long_study_is_handed_to_workers(seconds, done_here, monkeypatch):
    clock, pool = SimpleNamespace(elapsed_s=0.0), ThisProcess(None)

    def carry_out(task, executor):
        clock.elapsed_s += seconds[task]
        yield executor is pool

    monkeypatch.setenv("NETSIM_THREADS", "2")
    monkeypatch.setattr(dispatch, "Budget", lambda: clock)
    monkeypatch.setattr(dispatch, "replace", lambda job: None)
    monkeypatch.setattr(dispatch, "Pool", lambda job, slots: pool)
    job = SimpleNamespace(carry_out=carry_out, run_time_limit_s=None)
    news = dispatch.Dispatcher(job, None, None).carry_out(range(len(seconds)), len(seconds))
    assert list(news) == [(task, task >= done_here) for task in range(len(seconds))]
