"""Keeps a plug-in from ending this process in a way that looks like a success."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn


class ExitRefused(SystemExit):
    """It is reported wherever a plug-in's `sys.exit` is."""


@contextmanager
def no_silent_exit() -> Iterator[None]:
    """`os._exit` raises in this thread. In another, it ends the process with a failing status."""
    really_exit, process, thread = os._exit, os.getpid(), threading.get_ident()
    is_on = True

    def refuse(status: int) -> NoReturn:
        if not is_on or os.getpid() != process:  # a fork must end so
            really_exit(status)
        if threading.get_ident() != thread:
            really_exit(status or 1)
        raise ExitRefused(f"os._exit({status}) was called")

    os._exit = refuse
    try:
        yield
    finally:
        is_on = False
        if os._exit is refuse:
            os._exit = really_exit
