"""Names the runs that are being waited for, since one may never return."""

import logging
import math
import threading
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

_FIRST_NOTICE_S, _LOOK_S = 5.0, 0.2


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


def remedy_for_a_run(time_limit_s: float | None) -> str:
    if time_limit_s in (None, math.inf):
        return "Ctrl-C keeps what is finished, and --run-time-limit S stops such runs."
    return f"It is stopped after {time_limit_s:g} s. Ctrl-C keeps what is finished."


def longest_wait() -> Wait | None:
    return min(_waits.copy().values(), default=None)


@contextmanager
def notices_of_long_waits() -> Iterator[None]:
    """Each notice doubles the patience with that scheduler."""
    done, patience_s = threading.Event(), defaultdict[str, float](lambda: _FIRST_NOTICE_S)

    def look() -> None:
        while not done.wait(_LOOK_S):
            for wait in sorted(_waits.copy().values()):
                if time.monotonic() - wait.began > patience_s[wait.who]:
                    patience_s[wait.who] *= 2
                    logging.getLogger("netsim").info(f"{wait} {wait.remedy}")

    threading.Thread(target=look, daemon=True).start()
    try:
        yield
    finally:
        done.set()
        _waits.clear()
