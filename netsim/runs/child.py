"""Runs a plug-in in a child process, so that it can hang, exit or crash and be reported.

The child runs a generator, and sends what it yields to the parent. The plug-in's own output is
kept apart from that.
"""

import logging
import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, suppress
from typing import IO, Any, NamedTuple

from netsim.schedulers.shipping import pack

_START_LIMIT_S = 120.0
POLL_S = 0.1
_COMMAND = "from netsim.runs.child_main import serve; serve()"

Work = Callable[..., Iterator[Any]]


class Allow(NamedTuple):
    """The child's word on how long it may now stay silent."""

    seconds: float


class Compiled(NamedTuple):
    """Time that the child has spent on compiling, which does not count as silence."""

    seconds: float


class Said(NamedTuple):
    """A warning in the child; or, with no category, a line of its log."""

    text: str
    category: type[Warning] | None


class Lost(NamedTuple):
    """The last event from a child that did not finish."""

    hung: bool
    reason: str


class Child:
    """A process that takes on one piece of work after another, until it is lost or closed.

    What it prints goes to `output`, or else to standard error.
    """

    def __init__(self, output: IO[bytes] | None = None) -> None:
        self._output = output
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-X", "faulthandler", "-c", _COMMAND],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=output,
            start_new_session=True,  # so that the plug-in's own children can be ended with it
        )
        self._events: queue.Queue[Any] = queue.Queue()
        threading.Thread(target=self._receive, daemon=True).start()
        self._send(pickle.dumps(sys.path))
        self.is_open = True

    def events(self, work: Work, *arguments: Any) -> Iterator[Any]:
        """Those of `work(*arguments)`. Unless they are read to a good end, the child is closed."""
        job, is_done = pack((work, arguments)), False
        try:
            self._send(job)
            is_done = yield from self._watch()
        finally:
            if not is_done:
                self.close()

    def close(self) -> None:
        if self.is_open:
            self.is_open = False
            with suppress(OSError, AttributeError):  # Windows has no groups
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.kill()
            self._process.wait()
            with suppress(OSError):
                self._process.stdin.close()  # type: ignore[union-attr]

    def _send(self, message: bytes) -> None:
        assert self._process.stdin
        with suppress(OSError, ValueError):  # it has ended, which `_watch` will report
            pickle.dump(message, self._process.stdin)
            self._process.stdin.flush()

    def _receive(self) -> None:
        assert self._process.stdout
        with self._process.stdout as pipe, suppress(EOFError, pickle.UnpicklingError):
            while True:
                self._events.put(pickle.load(pipe))
        self._events.put(EOFError)

    def _watch(self) -> Generator[Any, None, bool]:
        limit_s, heard = _START_LIMIT_S, time.monotonic()
        while True:
            try:
                event = self._events.get(timeout=POLL_S)
            except queue.Empty:
                # A process that the plug-in started may hold the pipe open.
                has_ended = self._process.poll() is not None
                event = EOFError if has_ended else Compiled(0.0)
            if event is StopIteration:
                return True
            if event is EOFError:
                yield Lost(False, self._cause_of_death())
                return False
            if isinstance(event, Compiled):
                heard += event.seconds
            elif isinstance(event, Said):
                _repeat(event)
            else:
                limit_s = event.seconds if isinstance(event, Allow) else limit_s
                if event is not None and not isinstance(event, Allow):
                    yield event
                heard = time.monotonic()
            if time.monotonic() > heard + limit_s + POLL_S and self._events.empty():
                yield Lost(True, f"it gave no answer within {limit_s:g} s, and was stopped.")
                return False

    def _cause_of_death(self) -> str:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(5)
        status, words = self._process.returncode or 0, ""
        if output := self._output:
            output.seek(max(output.seek(0, os.SEEK_END) - 20_000, 0))
            words = output.read().decode(errors="replace").strip()
        _, crash, report = words.partition("Fatal Python error")
        lines = (crash + report).splitlines()[:12] if crash else words.splitlines()[-6:]
        what = f"exited with status {status}"
        if status < 0:
            what = f"crashed ({signal.strsignal(-status)})"
        return "\n".join([f"its process {what}.", *lines])


def _repeat(said: Said) -> None:
    if said.category:
        warnings.warn(said.text, said.category, stacklevel=2)
    else:
        logging.getLogger("netsim").info(said.text)


def in_child(work: Work, *arguments: Any) -> Generator[Any, None, None]:
    """The events of `work(*arguments)`, in a new child whose output is shown only if it dies."""
    with tempfile.TemporaryFile() as output, closing(Child(output)) as child:
        yield from child.events(work, *arguments)
