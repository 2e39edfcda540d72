"""Notes the files that a plug-in reads, so that a study can tell when its rows are out of date."""

import hashlib
import os
import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache, lru_cache
from importlib.util import source_from_cache
from typing import Any

from netsim.plugins.libraries import is_library_file

# By path. A file that is not there has None, since it matters when it appears.
Checksums = dict[str, str | None]

_CLOCK_TICK_S = 0.02  # by which a file's time may lag
_NUMBA_CACHE = (".nbi", ".nbc")
_notes: list[Checksums] = []
_written: set[str] = set()


def checksum(path: str) -> str | None:
    with suppress(OSError, ValueError):
        if os.path.isfile(path):
            status = os.stat(path)
            return _checksum(path, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    return None


@lru_cache(1024)
def _checksum(path: str, size: int, *times: int) -> str | None:
    with open(path, "rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
        return digest if file.tell() == size else None  # the system's own files have no true size


@contextmanager
def noting_files() -> Iterator[Checksums]:
    """Those that are opened for reading in the block, apart from libraries' files."""
    _listen()
    _notes.append(Checksums())
    try:
        yield _notes[-1]
    finally:
        _notes.pop()


def inputs_among(files: Checksums, began: float) -> Checksums:
    """Without those that the plug-in, or a program of its own, has written since that time."""

    def is_its_own(path: str) -> bool:
        if path in _written or files[path] != checksum(path):
            return True
        return bool(files[path]) and began - _CLOCK_TICK_S < os.path.getmtime(path) <= time.time()

    return {path: x for path, x in files.items() if path.endswith(".py") or not is_its_own(path)}


@cache
def _listen() -> None:
    sys.addaudithook(_hear)


def _hear(event: str, arguments: tuple[Any, ...]) -> None:
    if event != "open" or not _notes or isinstance(arguments[0], int):
        return
    path, noted = os.path.abspath(os.fsdecode(arguments[0])), _notes[-1]
    with suppress(ValueError):
        path = source_from_cache(path)
    if arguments[2] & (os.O_WRONLY | os.O_RDWR):
        _written.add(path)
    elif path not in noted and not _is_a_librarys(path):
        noted[path] = None  # first, because taking the checksum opens it too
        noted[path] = checksum(path)


def _is_a_librarys(path: str) -> bool:
    """That includes the settings that it reads as it is imported, which differ between machines."""
    if is_library_file(path) or path.endswith(_NUMBA_CACHE):
        return True
    frames = (
        frame for frame, _ in traceback.walk_stack(None) if frame.f_code.co_name == "<module>"
    )
    importing = next((x for x in frames if x.f_globals.get("__name__") != "__main__"), None)
    is_elsewhere = not path.endswith(".py") and not path.startswith(os.getcwd())
    return bool(importing and is_elsewhere and is_library_file(importing.f_code.co_filename))
