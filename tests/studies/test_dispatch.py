"""When a study starts workers by itself. The clock is a made-up one."""

from types import SimpleNamespace

import pytest

from netsim.workers import dispatch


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
    clock, pool = SimpleNamespace(elapsed_s=0.0), SimpleNamespace(slots=1)

    def work(task, executor):
        clock.elapsed_s += seconds[task]
        yield executor is pool

    monkeypatch.setenv("NETSIM_THREADS", "2")
    monkeypatch.setattr(dispatch, "Budget", lambda: clock)
    monkeypatch.setattr(dispatch, "Pool", lambda shared, slots: pool)
    dispatcher = dispatch.Dispatcher(None, work, None, None, None)
    done = dispatcher.carry_out(range(len(seconds)), len(seconds))
    assert list(done) == [(task, task >= done_here) for task in range(len(seconds))]
