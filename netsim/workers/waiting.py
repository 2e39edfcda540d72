"""Names the calls that are being waited for, since one may never return."""

import logging
import math
import threading
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from netsim.errors import Lost, PluginError, Stopped

FIRST_NOTICE_S = 5.0
_LOOK_S = 0.2


class Wait(NamedTuple):
    began: float
    who: str
    where: str
    remedy: str

    def __str__(self) -> str:
        return f"Waited {time.monotonic() - self.began:.0f} s for {self.who} on {self.where}."


_waits: dict[int, Wait] = {}  # by thread


@contextmanager
def waiting_for(who: str, where: str, remedy: str) -> Iterator[None]:
    """After Ctrl-C the wait stays listed, so that it can be named."""
    _waits[threading.get_ident()] = Wait(time.monotonic(), who, where, remedy)
    try:
        yield
    except Exception:
        _waits.pop(threading.get_ident(), None)
        raise
    _waits.pop(threading.get_ident(), None)


@contextmanager
def waiting_for_run(scheduler: str, where: str, time_limit_s: float | None) -> Iterator[None]:
    """A worker that is lost in the block becomes a `PluginError` that names the scheduler."""
    if time_limit_s in (None, math.inf):
        remedy = "Ctrl-C keeps what is finished, and --run-time-limit S stops such runs."
    else:
        remedy = f"It is stopped after {time_limit_s:g} s. Ctrl-C keeps what is finished."
    try:
        with waiting_for(scheduler, where, remedy):
            yield
    except Lost as loss:
        if loss.exit_code is not None:
            raise PluginError(f"scheduler {scheduler}: {loss}") from None
        raise Stopped(
            f"scheduler {scheduler}: it passed the time limit of {time_limit_s:g} s for a run, and "
            "was stopped. --run-time-limit S sets another limit."
        ) from None


def longest_wait() -> Wait | None:
    return min(_waits.copy().values(), default=None)


@contextmanager
def notices_of_long_waits() -> Iterator[None]:
    """Each notice doubles the time until the next about that scheduler."""
    done = threading.Event()
    notice_after_s = defaultdict[str, float](lambda: FIRST_NOTICE_S)

    def look() -> None:
        while not done.wait(_LOOK_S):
            for wait in sorted(_waits.copy().values()):
                if time.monotonic() - wait.began > notice_after_s[wait.who]:
                    notice_after_s[wait.who] *= 2
                    logging.getLogger("netsim").info(f"{wait} {wait.remedy}")

    threading.Thread(target=look, daemon=True).start()
    try:
        yield
    finally:
        done.set()
        _waits.clear()
