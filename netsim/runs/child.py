"""Runs a plug-in in a child process, so that it can hang, exit or crash and be reported.

The child runs a generator, and sends what it yields to the parent. The plug-in's own output is
kept apart from that.
"""

import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Generator, Iterator
from typing import IO, Any, NamedTuple

from netsim.schedulers.shipping import pack
from netsim.search.kernels.jit import compile_timer

_START_LIMIT_S = 120.0
_PULSE_S = 0.1
_COMMAND = "from netsim.runs.child import serve; serve()"


class Allow(NamedTuple):
    """The child's word on how long it may now stay silent."""

    seconds: float


class Lost(NamedTuple):
    """The last event from a child that did not finish."""

    hung: bool
    reason: str


def in_child(work: Callable[..., Iterator[Any]], *arguments: Any) -> Generator[Any, None, None]:
    """The events of `work(*arguments)`. Compiling does not count as silence."""
    job = pickle.dumps(sys.path) + pack((work, arguments))
    with tempfile.TemporaryFile() as task, tempfile.TemporaryFile() as output:
        task.write(job)
        task.seek(0)
        child = subprocess.Popen(
            [sys.executable, "-P", "-X", "faulthandler", "-c", _COMMAND],
            stdin=task,
            stdout=subprocess.PIPE,
            stderr=output,
        )
        events: queue.Queue[Any] = queue.Queue()
        threading.Thread(target=_receive, args=(child.stdout, events), daemon=True).start()
        try:
            yield from _watch(child, events, output)
        finally:
            child.kill()
            child.wait()


def _receive(pipe: IO[bytes], events: queue.Queue[Any]) -> None:
    with pipe, contextlib.suppress(EOFError, pickle.UnpicklingError):
        while True:
            events.put(pickle.load(pipe))
    events.put(EOFError)


def _watch(
    child: subprocess.Popen[bytes], events: queue.Queue[Any], output: IO[bytes]
) -> Iterator[Any]:
    limit_s = _START_LIMIT_S
    while True:
        try:
            event = events.get(timeout=limit_s)
        except queue.Empty:
            yield Lost(True, f"it gave no answer within {limit_s:g} s, and was stopped.")
            return
        if event is StopIteration:
            return
        if event is EOFError:
            yield Lost(False, _cause_of_death(child, output))
            return
        if isinstance(event, Allow):
            limit_s = event.seconds
        elif event is not None:
            yield event


def _cause_of_death(child: subprocess.Popen[bytes], output: IO[bytes]) -> str:
    with contextlib.suppress(subprocess.TimeoutExpired):
        child.wait(5)
    status = child.returncode or 0
    output.seek(max(output.seek(0, os.SEEK_END) - 20_000, 0))
    words = output.read().decode(errors="replace").strip()
    _, crash, report = words.partition("Fatal Python error")
    lines = (crash + report).splitlines()[:12] if crash else words.splitlines()[-6:]
    what = (
        f"crashed ({signal.strsignal(-status)})" if status < 0 else f"exited with status {status}"
    )
    return "\n".join([f"its process {what}.", *lines])


def serve() -> None:
    pipe, lock = os.fdopen(os.dup(1), "wb"), threading.Lock()
    os.dup2(2, 1)

    def send(event: Any) -> None:
        with lock:
            pipe.write(pickle.dumps(event))
            pipe.flush()

    def pulse_while_compiling(parent: int) -> None:
        while os.getppid() == parent:
            before_s = compile_timer.seconds
            time.sleep(_PULSE_S)
            if compile_timer.seconds > before_s:
                send(None)
        os._exit(1)  # nobody is left to stop a plug-in that hangs

    threading.Thread(target=pulse_while_compiling, args=(os.getppid(),), daemon=True).start()
    sys.path[:] = pickle.load(sys.stdin.buffer)
    work, arguments = pickle.load(sys.stdin.buffer)
    for event in work(*arguments):
        send(event)
    send(StopIteration)
