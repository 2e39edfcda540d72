"""Executors: where calls are made. Each gives every call the same first argument, `shared`."""

import pickle
import threading
import weakref
from collections.abc import Callable
from typing import Any, Protocol

from netsim.errors import CalledOff, InputError, brief
from netsim.workers.packing import pack

# Workers side by side would fight over the cores.
_ONE_THREAD = dict.fromkeys(
    ("NETSIM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"
)


class Executor(Protocol):
    @property
    def slots(self) -> int:
        """How many threads can usefully call at once."""

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Wait for `function(shared, *arguments)`. It raises `Lost` if the process ends."""

    def close(self) -> None:
        """End the calls that are under way."""


class ThisProcess:
    """It starts at once, but can stop no call, and survives no crash."""

    slots = 0

    def __init__(self, shared: Any) -> None:
        self._shared = shared

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        return function(self._shared, *arguments)

    def close(self) -> None:
        pass


class Pool:
    """Processes on this machine, started as calls need them. `shared` is packed.

    With no `slots`, it is for one caller, whose process may use every core.
    """

    def __init__(self, shared: bytes, slots: int = 0, is_quiet: bool = False) -> None:
        self.slots, self._shared, self._is_quiet = slots, shared, is_quiet
        self._idle: list[Any] = []
        self._workers: set[Any] = set()
        self._lock = threading.Lock()
        self._close = weakref.finalize(self, _close_all, self._workers, self._lock)

    def __reduce__(self) -> tuple[Any, ...]:
        return Pool, (self._shared, self.slots)

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        return self.call_packed(pickle.dumps((function, arguments)), lambda: True)

    def call_packed(self, call: bytes, is_wanted: Callable[[], bool]) -> Any:
        from netsim.workers.process import Worker  # work in this process does without loky

        with self._lock:
            if not self._close.alive:
                raise CalledOff("the work was stopped.")
            if self._idle:
                worker = self._idle.pop()
            else:
                worker = Worker(self._shared, _ONE_THREAD if self.slots else {}, self._is_quiet)
                self._workers.add(worker)
        try:
            return worker.call(call, is_wanted)
        finally:
            with self._lock:
                if worker.is_open:
                    self._idle.append(worker)
                else:
                    self._workers.discard(worker)

    def close(self) -> None:
        self._close()


def _close_all(workers: set[Any], lock: threading.Lock) -> None:
    with lock:
        for worker in workers:
            worker.close()


def executor_for(shared: Any, time_limit_s: float | None) -> Executor:
    """For one caller. With a time limit, even an infinite one, calls are made in a worker."""
    return ThisProcess(shared) if time_limit_s is None else Pool(pack(shared))


def check_run_time_limit(seconds: float | None) -> None:
    if seconds is not None and not (isinstance(seconds, int | float) and seconds > 0):
        raise InputError(f"the time limit for a run is {brief(seconds)}. Give seconds above zero.")
