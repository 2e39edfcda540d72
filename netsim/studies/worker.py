"""What a Dask worker does with one task of a study."""

import pickle
import threading
from functools import lru_cache

from distributed import get_worker

from netsim.errors import NetsimError
from netsim.runs.runner import Runner
from netsim.studies.job import Job, News
from netsim.version import __version__

_TELL_EVERY_S = 0.25
_IDLE_S = 5.0
# Starting a child takes a second, so a runner waits a little for the job's next task.
_idle: dict[threading.Timer, Runner] = {}
_lock = threading.Lock()


@lru_cache(1)
def _unpacked(job: bytes) -> Job:
    return pickle.loads(job)


def work(packed_job: bytes, version: str, topic: str, packed_task: bytes) -> list[News]:
    """Returns all the task's news. A slow task also sends them to `topic` as it goes."""
    if version != __version__:
        raise NetsimError(f"it has netsim {__version__}, and the study was started with {version}")
    job, task, worker = _unpacked(packed_job), pickle.loads(packed_task), get_worker()
    runner, key = _take_runner(topic, job), worker.get_current_task()
    told: list[News] = []
    done = threading.Event()

    def tell() -> None:
        count = 0
        while not done.wait(_TELL_EVERY_S):
            if getattr(worker.state.tasks.get(key), "state", "cancelled") == "cancelled":
                runner.close()
            elif batch := told[count:]:
                count += len(batch)
                worker.log_event(topic, pickle.dumps((task, batch)))

    threading.Thread(target=tell, daemon=True).start()
    try:
        for news in filter(None, job.carry_out(task, runner)):
            told.append(news)
    finally:
        done.set()
        _put_back(topic, runner)
    return told


def _take_runner(topic: str, job: Job) -> Runner:
    with _lock:
        for timer in (timer for timer in _idle if timer.name == topic):
            timer.cancel()
            return _idle.pop(timer)
    return Runner(job.run_time_limit_s)


def _put_back(topic: str, runner: Runner) -> None:
    def dismiss() -> None:
        with _lock:
            if _idle.pop(timer, None):
                runner.close()

    timer = threading.Timer(_IDLE_S, dismiss)
    timer.name, timer.daemon = topic, True
    with _lock:
        if not runner.is_closed:
            _idle[timer] = runner
            timer.start()
