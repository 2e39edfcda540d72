"""Spreads a study's tasks over a Dask cluster."""

import logging
import pickle
import queue
import signal
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import islice
from typing import Any

import dask
from distributed import Client, KilledWorker, LocalCluster

from netsim.errors import InputError, NetsimError
from netsim.store.journal import RunKey
from netsim.studies.job import Finished, Job, News, Task, failure
from netsim.studies.worker import work
from netsim.version import __version__

_CONNECT_S = 10
_TASKS_PER_THREAD = 3
_KILLS = "the run kills the worker process that takes it on"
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
        if not address:
            client.run(_leave_ctrl_c_to_the_study)
        if not client.nthreads():
            logging.getLogger("netsim").info("The cluster has no workers yet. Waiting for one.")
        yield client


def _leave_ctrl_c_to_the_study() -> None:
    """A terminal sends it to the workers too, and each would print a traceback."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def run_on(client: Client, job: Job, tasks: Iterator[Task]) -> Iterator[tuple[Task, News]]:
    """Each task's news, as it arrives. Only a few are under way at once, to keep memory flat."""
    # As a task's result, the job travels once, and is made again if its worker is lost.
    shared = client.submit(bytes, pickle.dumps(job), pure=False)
    topic, inbox = f"netsim-{uuid.uuid4().hex}", queue.SimpleQueue[Any]()
    client.subscribe_topic(topic, lambda event: inbox.put(pickle.loads(event[1])))
    under_way: dict[Any, Task] = {}
    unfinished: dict[Task, set[RunKey]] = {}
    suspects: list[Task] = []
    is_alone = False

    def top_up() -> bool:
        nonlocal is_alone
        room = _TASKS_PER_THREAD * max(sum(client.nthreads().values()), 1) - len(under_way)
        more = list(islice(tasks, max(room, 0)))
        # A run that kills its worker takes others with it. Alone, only the guilty one fails.
        if is_alone := not (more or under_way) and bool(suspects):
            more = [suspects.pop(0)]
        for task in more:
            future = client.submit(work, shared, __version__, topic, pickle.dumps(task), pure=False)
            under_way[future], unfinished[task] = task, set(task.runs)
            future.add_done_callback(inbox.put)
        return bool(under_way)

    def not_yet_told(task: Task, batch: list[News]) -> Iterator[tuple[Task, News]]:
        for news in batch if task in unfinished else ():
            if isinstance(news, Finished):
                if news.run not in unfinished[task]:
                    continue
                unfinished[task].remove(news.run)
            yield task, news

    try:
        while top_up():
            while isinstance(message := inbox.get(), tuple):
                yield from not_yet_told(*message)
            task = under_way.pop(message)
            if (batch := _news_of(message)) is None:
                batch = [failure(run, _KILLS) for run in task.runs if is_alone]
                left = [run for run in task.runs if run in unfinished[task] and not is_alone]
                suspects += [task._replace(runs=(run,)) for run in left]
            yield from not_yet_told(task, batch)
            del unfinished[task]
            yield task, None
    finally:
        for future in under_way:
            future.release()  # which its worker notices, and so ends a run that is stuck


def _news_of(future: Any) -> list[News] | None:
    try:
        return future.result()
    except KilledWorker:
        return None
    except Exception as error:
        raise NetsimError(
            f"the cluster could not run the study: {error!r}. Workers need the same netsim and "
            "packages as this machine. What is done is saved: run it again with the same --out."
        ) from None
