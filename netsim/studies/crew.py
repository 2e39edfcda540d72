"""Who carries out a study's tasks: this process, a local cluster, or the user's own."""

from collections.abc import Generator, Iterable, Iterator
from contextlib import ExitStack, closing
from typing import Any, Self

from netsim.model.arrays import whole_number
from netsim.runs.runner import Runner
from netsim.runs.waiting import Wait, Waiting
from netsim.search.budget import Budget, thread_count
from netsim.studies.job import Job, News, Task

# A study that will be over in this time is not worth starting a cluster for.
_SHORT_S, _LOOK_S = 20.0, 2.0
# The first task also starts the plug-ins' process and loads the search, which no later one does.
_START_UP_S = 5.0


class Crew:
    """It keeps what it has started until the end of its `with` block."""

    def __init__(self, job: Job, workers: int | None, address: str | None) -> None:
        self.job, self._address = job, address
        self._workers = None if workers is None else whole_number(workers, "workers")
        self._runner, self.waiting = Runner(job.run_time_limit_s), Waiting()
        self._cluster, self._at_work = ExitStack(), ExitStack()
        self._client: Any = None

    def __enter__(self) -> Self:
        self._at_work.enter_context(self.waiting)
        self._at_work.callback(self._runner.close)
        return self

    def __exit__(self, *error: object) -> None:
        with self._cluster:
            self.stop()

    def stop(self) -> None:
        """End the runs that are under way. Closing a cluster takes longer, and can wait."""
        self._at_work.close()

    def carry_out(self, tasks: Iterable[Task], count: int = 0) -> Iterator[tuple[Task, News]]:
        """A `count` of 0 stands for a few tasks, for which no workers are started."""
        for task, news in self._at_work.enter_context(closing(self._news(iter(tasks), count))):
            if isinstance(news, Wait):
                self.waiting.begin(task, news)
            elif news is None:
                self.waiting.end(task)
            yield task, news

    def _news(self, tasks: Iterator[Task], count: int) -> Generator[tuple[Task, News], None, None]:
        if not self._address and not (self._workers and count):
            may_spread, clock = self._workers is None and thread_count() > 1, Budget()
            start_up_s = 0.0
            for done, task in enumerate(tasks, start=1):
                yield from ((task, news) for news in self.job.carry_out(task, self._runner))
                start_up_s = start_up_s or min(clock.elapsed_s, _START_UP_S)
                work_s = clock.elapsed_s - start_up_s
                is_long = work_s > max(_LOOK_S, _SHORT_S * done / max(count - done, 1))
                if may_spread and is_long and done < count:
                    break
            else:
                return
        from netsim.studies.cluster import connect, run_on  # Dask is slow to import

        self._runner.close()
        if self._client is None:
            workers = self._workers or thread_count()
            self._client = self._cluster.enter_context(connect(workers, self._address))
        yield from run_on(self._client, self.job, tasks)
