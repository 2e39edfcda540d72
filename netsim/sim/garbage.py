"""Times Python's full garbage collections, so that no scheduler is charged for one.

One takes as long as a thousand quick decisions. It walks every library's objects, and falls on
whoever happens to be running.
"""

import gc
from time import perf_counter

from netsim.search.kernels.jit import compile_timer

_OLDEST_GENERATION = 2


class _CollectionTimer:
    def __init__(self) -> None:
        self.seconds = self._began = 0.0

    def __call__(self, phase: str, about: dict[str, int]) -> None:
        if about["generation"] < _OLDEST_GENERATION:
            return
        if phase == "start":
            self._began = perf_counter()
        elif not compile_timer.is_running:  # which has counted it
            self.seconds += perf_counter() - self._began


collection_timer = _CollectionTimer()
gc.callbacks.append(collection_timer)
