"""All that relies on private parts of numba. tests/search fails if one of them stops working.

numba has no public way to leave out reference counting, or to time all of a kernel's first call.
"""

import hashlib
import os
import shutil
import tempfile
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import cache
from pathlib import Path
from pickle import UnpicklingError
from typing import Any

import numba

NO_REFERENCE_COUNTS = {"_nrt": False}
_HERE = Path(__file__).parent


@cache
def _folder() -> str | None:
    """A writable folder named after all the kernels' source: numba misses an inlined change."""
    source = b"".join(path.read_bytes() for path in sorted(_HERE.parent.glob("**/kernels/*.py")))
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


def with_cache(compiled: Any) -> Any:
    """Without a folder that can be written to, each process compiles anew."""
    if _folder() and not numba.config.DISABLE_JIT:
        users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, _folder()
        compiled.enable_caching()
        numba.config.CACHE_DIR = users_folder
    return compiled


def with_first_call_in(compiled: Any, context: Callable[[], AbstractContextManager[None]]) -> Any:
    """Enter the context whenever numba first meets a kernel's argument types."""

    def first_call(*arguments: Any) -> Any:
        with context():
            try:
                return load_or_compile(*arguments)
            except (EOFError, UnpicklingError, OSError):  # a damaged cache, or a full disk
                shutil.rmtree(_folder() or "", ignore_errors=True)
                return load_or_compile(*arguments)

    if not numba.config.DISABLE_JIT:
        load_or_compile, compiled._compile_for_args = compiled._compile_for_args, first_call
    return compiled
