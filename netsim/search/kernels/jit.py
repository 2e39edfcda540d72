"""How kernels are compiled."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Any, TypeVar

import numba
import numpy.ma  # noqa: F401  numba would import it in the first decision, which would seem slow
from numba.core import event
from numba.extending import overload

from netsim.search.kernels.numba_private import NO_REFERENCE_COUNTS, with_cache, with_first_call_in

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
_HELPER_OPTIONS = _OPTIONS | {"forceinline": True, "no_cpython_wrapper": True} | NO_REFERENCE_COUNTS


def kernel(function: Function, **options: bool) -> Function:
    """Compile an entry point, and cache it. It releases the GIL, so searches can use threads."""
    compiled = with_cache(numba.njit(nogil=True, **_OPTIONS, **options)(function))
    return with_first_call_in(compiled, compile_timer.counting)


def brief_kernel(function: Function) -> Function:
    """Compile an entry point that allocates nothing and returns no array. A call costs half."""
    return kernel(function, **NO_REFERENCE_COUNTS)


def helper(function: Function) -> Function:
    """Compile a function that only kernels call and that allocates nothing.

    Without reference counting, passing it an array costs no atomic operations.
    """
    return numba.njit(**_HELPER_OPTIONS)(function)


def helper_unless(kind: type, other: Callable[..., Any]) -> Callable[[Function], Function]:
    """Compile a helper that gives way to `other` where its first argument is a `kind` of tuple.

    Numba chooses as it compiles, so the choice costs nothing, and neither does the one not taken.
    """

    def compiled(function: Function) -> Function:
        def choose(first: Any, *others: Any) -> Callable[..., Any]:
            return other if first.instance_class is kind else function

        overload(function, jit_options=_HELPER_OPTIONS, strict=False)(wraps(function)(choose))
        return function

    return compiled


class _CompileTimer(event.Listener):
    """Adds up the time spent on compiling, and on loading compiled code."""

    def __init__(self) -> None:
        self._depth = 0
        # One value, so that another thread never sees half a change: seconds done, and since when.
        self._clock: tuple[float, float | None] = (0.0, None)
        self._lock = threading.Lock()

    @property
    def seconds(self) -> float:
        """With the compiling that some thread may be in the middle of."""
        done_s, began = self._clock
        return done_s if began is None else done_s + time.perf_counter() - began

    @contextmanager
    def counting(self) -> Iterator[None]:
        """For numba's preparations, such as its search for extensions, which raise no event."""
        self._count(1)
        try:
            yield
        finally:
            self._count(-1)

    def on_start(self, started: Any) -> None:
        self._count(1)

    def on_end(self, ended: Any) -> None:
        self._count(-1)

    def _count(self, change: int) -> None:
        with self._lock:
            self._depth += change
            self._clock = self.seconds, time.perf_counter() if self._depth else None


class _Announcer(event.Listener):
    said = False

    def on_start(self, started: Any) -> None:
        if not self.said and str(started.data["dispatcher"].__module__).startswith("netsim."):
            self.said = True
            logging.getLogger("netsim").info("Compiling the search. This happens once.")

    def on_end(self, ended: Any) -> None:
        pass


compile_timer = _CompileTimer()
event.register("numba:compiler_lock", compile_timer)
event.register("numba:compile", _Announcer())
