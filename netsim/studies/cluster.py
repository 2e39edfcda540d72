"""Spreads a study's tasks over a Dask cluster."""

import logging
import pickle
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import lru_cache
from itertools import islice
from typing import Any

import dask
from distributed import Client, KilledWorker, LocalCluster, as_completed

from netsim.errors import InputError, NetsimError
from netsim.studies.job import Job, Row, Task
from netsim.version import __version__

_CONNECT_S = 10
_TASKS_PER_THREAD = 3
# Dask watches itself for its dashboard, which would take a tenth of the cores.
_QUIET = {
    "distributed.worker.profile.enabled": False,
    "distributed.worker.memory.monitor-interval": "10s",
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.system-monitor.interval": "10s",
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.scheduler.active-memory-manager.start": False,
}


@contextmanager
def connect(workers: int | None, address: str | None) -> Iterator[Client]:
    with ExitStack() as stack:
        stack.enter_context(dask.config.set({} if address else _QUIET))
        target: Any = address or stack.enter_context(
            LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                # Dask would listen on every interface.
                host="127.0.0.1",
                dashboard_address=None,
                scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
                memory_limit=0,
                silence_logs=logging.CRITICAL + 1,
                env={"NETSIM_THREADS": "1"},
            )
        )
        try:
            client = stack.enter_context(Client(target, timeout=_CONNECT_S, set_as_default=False))
        except (OSError, ValueError) as error:
            raise InputError(
                f"cannot reach a Dask scheduler at {address} ({error}). Check the address, which "
                "looks like tcp://127.0.0.1:8786."
            ) from None
        if not client.nthreads():
            logging.getLogger("netsim").info("The cluster has no workers yet. Waiting for one.")
        yield client


@lru_cache(1)
def _unpacked(job: bytes) -> Job:
    return pickle.loads(job)


def _work(job: bytes, version: str, seed: int, place: int, only: int | None) -> list[Row]:
    if version != __version__:
        raise NetsimError(f"it has netsim {__version__}, and the study was started with {version}")
    return _unpacked(job).run(Task(seed, place), only)


def run_on(client: Client, job: Job, tasks: Iterator[Task]) -> Iterator[tuple[Task, list[Row]]]:
    """Each task's rows, as they arrive. Only a few are under way at once, to keep memory flat."""
    # As a task's result, the job travels once, and is made again if its worker is lost.
    shared = client.submit(bytes, pickle.dumps(job), pure=False)
    under_way: dict[Any, Task] = {}
    finished, suspects = as_completed(loop=client.loop), []

    def submit(task: Task, only: int | None = None) -> Any:
        return client.submit(_work, shared, __version__, *task, only, pure=False)

    def top_up() -> None:
        room = _TASKS_PER_THREAD * max(sum(client.nthreads().values()), 1) - len(under_way)
        for task in islice(tasks, max(room, 0)):
            under_way[future := submit(task)] = task
            finished.add(future)

    top_up()
    for future in finished:
        task, rows = under_way.pop(future), _rows_of(future)
        if rows is None:
            suspects.append(task)
        else:
            yield task, rows
        top_up()
    # A run that kills its worker takes others with it. Alone, only the guilty one fails.
    for task in suspects:
        rows = []
        for run in range(job.runs_per_task):
            died = job.row(task, run, error="the run kills the worker process that takes it on")
            rows += _rows_of(submit(task, run)) or [died]
        yield task, rows


def _rows_of(future: Any) -> list[Row] | None:
    try:
        return future.result()
    except KilledWorker:
        return None
    except Exception as error:
        raise NetsimError(
            f"the cluster could not run the study: {error!r}. Workers need the same netsim and "
            "packages as this machine. What is done is saved: run it again with the same --out."
        ) from None
