"""Real processes that start in a fiftieth of the time, as forks of one that has loaded netsim.

Tests of how a process starts ask for `spawned_workers`, or start a new Python themselves.
"""

import os
import signal
import sys
import threading
import time
from contextlib import contextmanager
from functools import cache
from multiprocessing import forkserver, popen_forkserver
from multiprocessing.context import ForkServerProcess
from pathlib import Path
from unittest import mock

import pytest
from loky.backend.context import LokyContext


@cache
def _start_server():
    forkserver.set_forkserver_preload(["tests.preloaded"])
    with mock.patch.dict(os.environ, PYTHONPATH=str(Path(__file__).parents[1]), PYTHONSAFEPATH="1"):
        forkserver.ensure_running()


class _Popen(popen_forkserver.Popen):
    """The exit status can be read only once, and two of the pool's threads ask for it."""

    def __init__(self, process):
        self._lock = threading.Lock()
        super().__init__(process)

    def poll(self, *flag):
        with self._lock:
            return super().poll(*flag)


class Fork(ForkServerProcess):
    _Popen = staticmethod(_Popen)

    def __init__(self, env=(), **arguments):
        _start_server()
        super().__init__(**arguments)
        self._environment = os.environ | dict(env)

    def run(self):
        os.environ.clear()
        os.environ.update(self._environment)
        super().run()


@pytest.fixture(autouse=True)
def forked_workers(request, monkeypatch):
    if "spawned_workers" not in request.fixturenames:
        monkeypatch.setattr(LokyContext, "Process", Fork)


@pytest.fixture
def spawned_workers():
    """Workers start as they do for users."""


def _run_command(arguments):
    from netsim.cli.app import main

    os.setsid()
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT})
    for number, name in ((1, "stdout.txt"), (2, "stderr.txt")):
        os.dup2(os.open(name, os.O_WRONLY), number)
    sys.argv = ["netsim", *arguments]
    main()


@contextmanager
def command_process(*arguments):
    """A command in a group of its own. What it prints goes to stdout.txt and stderr.txt."""
    for name in ("stdout.txt", "stderr.txt"):
        Path(name).write_text("")
    process = Fork(target=_run_command, args=(list(map(str, arguments)),))
    process.start()
    try:
        yield process
    finally:
        process.kill()
        process.join()


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)
