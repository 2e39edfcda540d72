"""One worker process, in which users' code may hang, exit or crash and be reported."""

import logging
import multiprocessing
import os
import re
import signal
import sys
import tempfile
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import wait
from contextlib import contextmanager, suppress
from multiprocessing import resource_tracker
from pathlib import Path
from typing import Any

from loky import BrokenProcessPool, ProcessPoolExecutor
from loky.backend.context import LokyContext

from netsim.errors import InputWarning, Lost
from netsim.workers import inside

_POLL_S = 0.05
_TIMEOUT = re.compile(r"Timeout \(\d+:\d\d:\d\d")  # how faulthandler begins


class _Context(LokyContext):
    def Process(self, **arguments: Any) -> Any:
        """Keeps the process, since the pool does not tell its exit status."""
        self.process = super().Process(**arguments)
        return self.process


class Worker:
    """A pool of one process, so that losing it costs only the call that it was making.

    It talks through pipes. With `is_quiet`, what it prints is shown only if it dies.
    """

    def __init__(self, shared: bytes, environment: Mapping[str, str], is_quiet: bool) -> None:
        self._scratch = tempfile.TemporaryDirectory(prefix="netsim-", ignore_cleanup_errors=True)
        context = _Context()
        self._log = Path(self._scratch.name, "log")
        self._log.touch()
        lifeline, self._lifeline = context.Pipe(duplex=False)
        start_method = multiprocessing.get_start_method(allow_none=True)
        log_level = logging.getLogger("netsim").getEffectiveLevel()
        multiprocessing.current_process().daemon = False  # a daemon, as Dask's is, has no children
        with _safe_path():
            self._pool = ProcessPoolExecutor(
                1,
                context=context,
                initializer=inside.set_up,
                initargs=(self._log, lifeline, is_quiet, start_method, log_level),
                env={**environment, "LOKY_MAX_MEMORY_LEAK_SIZE": "1e30"},  # a restart loses state
            )
            with _ctrl_c_held_back():
                self._pool.submit(inside.receive, shared)
        self._process, self._closing = context.process, threading.Lock()
        lifeline.close()

    @property
    def is_open(self) -> bool:
        return not self._lifeline.closed

    def call(self, call: bytes, is_wanted: Callable[[], bool]) -> Any:
        """`call` is a pickled function with its arguments, which follow the shared one."""
        with suppress(BrokenProcessPool, TimeoutError):
            future = self._pool.submit(inside.make_call, call)
            # The pool misses a death while processes that the plug-in started live on.
            while wait([future], _POLL_S).not_done and self._process.is_alive() and is_wanted():
                pass
            answer, error, said = future.result(0)
            for message in said:
                warnings.warn(message, InputWarning, stacklevel=2)
            if error:
                raise error
            return answer
        self._process.join(_POLL_S)
        log = self._log.read_text(errors="replace").strip()
        self.close()
        raise _loss(self._process.exitcode or 0, log)

    def close(self) -> None:
        with self._closing:
            if self.is_open:
                inside.end_group(self._process.pid)
                self._pool.shutdown(kill_workers=True)
                self._lifeline.close()
                self._scratch.cleanup()


@contextmanager
def _safe_path() -> Iterator[None]:
    """Or a new Python would take a `queue.py` in the working folder for its own."""
    os.environ.setdefault("PYTHONSAFEPATH", inside.ONLY_TO_START)
    try:
        yield
    finally:
        inside.leave_safe_path()


@contextmanager
def _ctrl_c_held_back() -> Iterator[None]:
    """A new process inherits that, and so prints no traceback while it starts."""
    if sys.platform == "win32":
        yield
        return
    resource_tracker.ensure_running()  # first, since starting it lets Ctrl-C through again
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _loss(exit_code: int, log: str) -> Lost:
    if _TIMEOUT.search(log):
        return Lost("it passed its time limit.")
    _, crash, report = log.partition("Fatal Python error")
    lines = (crash + report).splitlines()[:12] if crash else log.splitlines()[-6:]
    what = f"exited with status {exit_code}"
    if exit_code < 0:
        what = f"crashed ({signal.strsignal(-exit_code)})"
    return Lost("\n".join([f"its process {what}.", *lines]), exit_code)
