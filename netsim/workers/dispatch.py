"""Chooses the executor for a study's tasks: this process, a pool of workers, or a cluster."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from netsim.experiments.study.job import Job, News, Task
from netsim.search.budget import Budget, thread_count
from netsim.workers.executor import Executor, Pool, executor_for, spread
from netsim.workers.packing import pack

# Work that will be over in the first time is not worth starting workers for.
_SHORT_S, _LOOK_S = 5.0, 0.5
# The first task also starts the plug-ins' process and loads the search, which no later one does.
_START_UP_S = 3.0


class Dispatcher:
    """With `workers` of None, it starts one for each core once the work looks long."""

    def __init__(self, job: Job, workers: int | None, address: str | None) -> None:
        self._job, self._may_grow = job, workers is None and not address and thread_count() > 1
        self._executor: Executor
        if address:
            from netsim.workers.cluster import Cluster  # Dask is slow to import

            self._executor = Cluster(pack(job), address)
        elif workers:
            self._executor = Pool(pack(job), workers)
        else:
            self._executor = executor_for(job, job.run_time_limit_s)

    def carry_out(self, tasks: Iterable[Task], count: int = 0) -> Iterator[tuple[Task, News]]:
        tasks, clock, start_up_s = iter(tasks), Budget(), 0.0
        for done, task in enumerate(tasks if self._may_grow else (), start=1):
            yield from spread(self._executor, self._job.carry_out, iter([task]))
            start_up_s = start_up_s or min(clock.elapsed_s, _START_UP_S)
            work_s = clock.elapsed_s - start_up_s
            if done < count - 1 and work_s > max(_LOOK_S, _SHORT_S * done / (count - done)):
                self.close()
                self._executor = Pool(pack(replace(self._job)), thread_count())
                break
        yield from spread(self._executor, self._job.carry_out, tasks)

    def close(self) -> None:
        self._executor.close()
