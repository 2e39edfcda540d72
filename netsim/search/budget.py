"""Time limits, progress and Ctrl-C for searches that may run long."""

import math
import os
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import TypeVar

import numpy as np

from netsim.errors import InputError
from netsim.model.arrays import Ints
from netsim.search.kernels.jit import compile_timer

Answer = TypeVar("Answer")

_POLL_S = 0.02
NEVER_STOP = np.zeros(1, np.int64)


class OutOfTime(Exception):
    """A budget's time limit has passed."""


class Budget:
    """A clock that does not count compiling. `check` calls `heartbeat`, and enforces the limit."""

    def __init__(
        self, limit_s: float = math.inf, heartbeat: Callable[[], None] | None = None
    ) -> None:
        self.limit_s = limit_s
        self._heartbeat = heartbeat
        self._began = time.perf_counter() - compile_timer.seconds

    @property
    def elapsed_s(self) -> float:
        return time.perf_counter() - compile_timer.seconds - self._began

    @property
    def remaining_s(self) -> float:
        return self.limit_s - self.elapsed_s

    def check(self) -> None:
        if self._heartbeat is not None:
            self._heartbeat()
        if self.remaining_s <= 0:
            raise OutOfTime


def thread_count() -> int:
    """`NETSIM_THREADS`, or else the processors that we may use. No result depends on it."""
    setting = os.environ.get("NETSIM_THREADS", "")
    if not setting:
        usable = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else ()
        return len(usable) or os.cpu_count() or 1
    if not setting.isdecimal() or int(setting) < 1:
        raise InputError(f"NETSIM_THREADS is {setting!r}. Set it to 1 or more, or unset it.")
    return int(setting)


def run_in_threads(
    tasks: Sequence[Callable[[Ints], Answer]],
    budget: Budget,
    halt: Callable[[], object] | None = None,
) -> list[Answer]:
    """Run kernels beside the calling thread, which stays free to notice Ctrl-C and the limit.

    Each task takes a stop flag, and must return soon after it is raised, or `halt` is called.
    """
    stop = np.zeros(1, np.int64)
    with ThreadPoolExecutor(min(thread_count(), len(tasks))) as pool:
        try:
            futures = [pool.submit(task, stop) for task in tasks]
            while wait(futures, timeout=_POLL_S).not_done:
                budget.check()
            return [future.result() for future in futures]
        finally:
            stop[0] = 1
            if halt:
                halt()


def run_or_abandon(task: Callable[[Budget], Answer], budget: Budget) -> Answer:
    """For library calls that cannot be stopped. If we give up, the task's budget runs out too."""
    future, own = Future[Answer](), Budget()

    def work() -> None:
        try:
            future.set_result(task(own))
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    try:
        while wait([future], timeout=_POLL_S).not_done:
            budget.check()
        return future.result()
    finally:
        own.limit_s = 0.0
