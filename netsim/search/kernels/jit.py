"""How kernels are compiled and cached."""

from __future__ import annotations

import hashlib
import logging
import os
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

_HERE = Path(__file__).parent


def _cache_folder() -> str | None:
    """A writable folder named after all the kernels' source.

    numba notices a change only in a function's own file, and kernels inline one another.
    """
    source = b"".join(path.read_bytes() for path in sorted(_HERE.glob("*.py")))
    name = f"kernels-{hashlib.sha256(source).hexdigest()[:16]}"
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for parent in (numba.config.CACHE_DIR, _HERE / "__pycache__", Path(user_cache, "netsim")):
        if not parent:
            continue
        folder = Path(parent, name)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return str(folder)
    return None


_CACHE_FOLDER = _cache_folder()


def kernel(function: Function) -> Function:
    """Compile an entry point, and cache it. It releases the GIL, so searches can use threads."""
    users_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = _CACHE_FOLDER
    try:
        return numba.njit(cache=bool(_CACHE_FOLDER), nogil=True, error_model="numpy")(function)
    finally:
        numba.config.CACHE_DIR = users_folder


def helper(function: Function) -> Function:
    """Compile a function that only kernels call and that allocates nothing.

    Without reference counting, passing it an array costs no atomic operations.
    """
    return numba.njit(error_model="numpy", _nrt=False, forceinline=True, no_cpython_wrapper=True)(
        function
    )


class _CompileTimer(event.Listener):
    """Says once that kernels are compiling, and adds up how long that takes."""

    def __init__(self) -> None:
        self._finished_s = 0.0
        self._depth = 0
        self._began = 0.0

    @property
    def seconds(self) -> float:
        """With the compiling that another thread may be in the middle of."""
        return self._finished_s + (time.perf_counter() - self._began if self._depth else 0.0)

    def on_start(self, started: Any) -> None:
        if self._is_ours(started):
            if not self._began:
                logging.getLogger("netsim").info("Compiling the search. This happens once.")
            if self._depth == 0:
                self._began = time.perf_counter()
            self._depth += 1

    def on_end(self, ended: Any) -> None:
        if self._is_ours(ended):
            self._finished_s, self._depth = (
                (self.seconds if self._depth == 1 else self._finished_s),
                self._depth - 1,
            )

    @staticmethod
    def _is_ours(compilation: Any) -> bool:
        return str(compilation.data["dispatcher"].py_func.__module__).startswith("netsim.")


compile_timer = _CompileTimer()
event.register("numba:compile", compile_timer)
