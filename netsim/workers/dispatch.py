"""Spreads tasks over an executor: this process, a pool of workers, or a cluster."""

import queue
import threading
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import Any, Generic, TypeVar

from netsim.search.budget import Budget, thread_count
from netsim.workers.executor import Executor, Pool, executor_for
from netsim.workers.packing import pack

AnyTask = TypeVar("AnyTask")
Yielded = TypeVar("Yielded")

_SHORT_S = 5.0  # work that will be over so soon is not worth starting workers for
_LEAST_SAMPLE_S = 0.5
# The first task also starts the plug-ins' process and loads the search, which no later one does.
_START_UP_S = 3.0
_LOOK_S = 1.0


class Dispatcher(Generic[AnyTask, Yielded]):
    """`work(task, executor)` makes a task's calls, whose first argument is `shared`.

    With `workers` of None, it starts one for each core once the work looks long.
    """

    def __init__(
        self,
        shared: Any,
        work: Callable[[AnyTask, Executor], Iterable[Yielded]],
        time_limit_s: float | None,
        workers: int | None,
        cluster: str | None,
    ) -> None:
        self._shared, self._work = shared, work
        self._may_grow = workers is None and not cluster and thread_count() > 1
        self._executor: Executor
        if cluster:
            from netsim.workers.cluster import Cluster  # Dask is slow to import

            self._executor = Cluster(pack(shared), cluster)
        elif workers:
            self._executor = Pool(pack(shared), workers)
        else:
            self._executor = executor_for(shared, time_limit_s)

    def carry_out(
        self, tasks: Iterable[AnyTask], count: int = 0
    ) -> Iterator[tuple[AnyTask, Yielded]]:
        """What `work` yields for each task, as it comes. `count` is about how many there are."""
        tasks = iter(tasks)
        if not self._executor.slots:
            yield from self._one_by_one(tasks, count)
        yield from self._side_by_side(tasks)

    def _one_by_one(
        self, tasks: Iterator[AnyTask], count: int
    ) -> Iterator[tuple[AnyTask, Yielded]]:
        """Until the rest looks worth starting workers for."""
        clock = Budget()
        for done, task in enumerate(tasks, start=1):
            yield from ((task, each) for each in self._work(task, self._executor))
            if done == 1:
                start_up_s = min(clock.elapsed_s, _START_UP_S)
            if self._may_grow and _looks_long(clock.elapsed_s - start_up_s, done, count):
                self.close()
                self._executor = Pool(pack(self._shared), thread_count())
                return

    def _side_by_side(self, tasks: Iterator[AnyTask]) -> Iterator[tuple[AnyTask, Yielded]]:
        """A thread for each slot waits for the calls of one task."""
        inbox, running = queue.SimpleQueue[Any](), 0

        def follow(task: AnyTask) -> None:
            try:
                for each in self._work(task, self._executor):
                    inbox.put((task, each))
                inbox.put(None)
            except BaseException as error:
                inbox.put(error)

        while True:
            for task in islice(tasks, max(self._executor.slots - running, 0)):
                threading.Thread(target=follow, args=(task,), daemon=True).start()
                running += 1
            if not running:
                return
            try:
                while isinstance(message := inbox.get(timeout=_LOOK_S), tuple):
                    yield message
            except queue.Empty:
                continue  # a cluster may have grown
            if message is not None:
                raise message
            running -= 1

    def close(self) -> None:
        self._executor.close()


def _looks_long(work_s: float, done: int, count: int) -> bool:
    """One task that is left is no quicker elsewhere."""
    left = count - done
    return left > 1 and work_s > _LEAST_SAMPLE_S and work_s / done * left > _SHORT_S
