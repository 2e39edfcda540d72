"""Names the run that is being waited for, since it may never return."""

import logging
import threading
import time
from collections import defaultdict
from collections.abc import Hashable
from typing import NamedTuple, Self

FIRST_NOTICE_S = 5.0
RUN_REMEDY = "Ctrl-C keeps what is finished, and --run-time-limit S stops such runs."
_LOOK_S = 0.2


class Wait(NamedTuple):
    who: str
    where: str
    remedy: str = RUN_REMEDY


class Waiting:
    """Logs a notice about a long wait. Each one doubles the patience with that scheduler."""

    def __init__(self) -> None:
        self._waits: dict[Hashable, tuple[float, Wait]] = {}
        self._patience_s: dict[str, float] = defaultdict(lambda: FIRST_NOTICE_S)
        self._done = threading.Event()

    def __enter__(self) -> Self:
        threading.Thread(target=self._look, daemon=True).start()
        return self

    def __exit__(self, *error: object) -> None:
        self._done.set()

    def begin(self, worker: Hashable, wait: Wait) -> None:
        self._waits[worker] = time.monotonic(), wait

    def end(self, worker: Hashable) -> None:
        self._waits.pop(worker, None)

    def longest(self) -> str:
        """A sentence about the longest wait; or nothing, if there is none."""
        return _sentence(*min(self._waits.values())) if self._waits else ""

    def _look(self) -> None:
        while not self._done.wait(_LOOK_S):
            for began, wait in sorted(self._waits.copy().values()):
                if time.monotonic() - began > self._patience_s[wait.who]:
                    self._patience_s[wait.who] *= 2
                    logging.getLogger("netsim").info(f"{_sentence(began, wait)} {wait.remedy}")


def _sentence(began: float, wait: Wait) -> str:
    return f"Waited {time.monotonic() - began:.0f} s for {wait.who} on {wait.where}."
