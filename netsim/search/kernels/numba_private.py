"""All that relies on private parts of numba. tests/search fails if one of them stops working.

numba's own cache misses changes in inlined functions, and raises on a damaged entry or a full disk,
with no public way round. Nor is there a public way to leave out reference counting, or to time all
of a kernel's first call.
"""

import hashlib
import logging
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache

NO_REFERENCE_COUNTS = {"_nrt": False}
_HERE = Path(__file__).parent


@cache
def _folder() -> str | None:
    """A writable folder named after all the kernels' source."""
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


def is_cache_empty() -> bool:
    """Is there a cache, with nothing compiled in it yet?"""
    folder = _folder()
    return folder is not None and not any(Path(folder).glob("*/*.nbi"))


@cache
def _say_once(message: str) -> None:
    logging.getLogger("netsim").info(message)


class _ForgivingCache(FunctionCache):
    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # a damaged pickle can raise anything
            self._forget()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except Exception:
            self._forget()
            _say_once("The compiled search cannot be saved, so the next run compiles it again.")

    def _forget(self) -> None:
        """The code goes with its index, or a new index could point to another signature's."""
        with suppress(OSError):
            for path in Path(self.cache_path).iterdir():
                if path.name.startswith(f"{self._impl.filename_base}."):
                    path.unlink(missing_ok=True)


def with_cache(compiled: Any) -> Any:
    """The cache only saves time, so none of its faults may stop a run."""
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, _folder()
    with suppress(OSError, RuntimeError):  # numba found no place that it can write to
        if _folder():
            compiled._cache = _ForgivingCache(compiled.py_func)
    numba.config.CACHE_DIR = users_folder
    return compiled


def with_loading_wrapped(compiled: Any, wrap: Callable[[Any], Any]) -> Any:
    """Apply a decorator to what numba does when it first meets a kernel's argument types."""
    if hasattr(compiled, "_compile_for_args"):  # not so under NUMBA_DISABLE_JIT
        compiled._compile_for_args = wrap(compiled._compile_for_args)
    return compiled
