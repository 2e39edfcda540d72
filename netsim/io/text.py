"""The one place where a user's file becomes bytes or text."""

from __future__ import annotations

import codecs
import gzip
import re
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from netsim.errors import InputError, suggest, warn
from netsim.io.dialect import Dialect
from netsim.limits import MAX_FILE_BYTES

# UTF-32's marks begin with UTF-16's, so they come first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CHUNK_BYTES = 2**20
_HELD: ContextVar[dict[str, bytes] | None] = ContextVar("held files", default=None)


def check_size(size: int, limit: int = MAX_FILE_BYTES) -> None:
    if size > limit:
        raise InputError(
            f"it holds more than the limit of {limit // 2**20} MB, unpacked. "
            "Save only the part that you need."
        )


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    """The file's contents, unpacked if it is gzip. Errors leave the file's name to the caller."""
    held = _HELD.get()
    if held is None:
        return _read_from_disk(path, limit)
    if path.as_posix() not in held:
        held[path.as_posix()] = _read_from_disk(path, limit)
    return held[path.as_posix()]


@contextmanager
def files_held_in(contents: dict[str, bytes]) -> Iterator[None]:
    """Read files from `contents` where they are in it, and add the others. A study ships it."""
    token = _HELD.set(contents)
    try:
        yield
    finally:
        _HELD.reset(token)


def _read_from_disk(path: Path, limit: int) -> bytes:
    try:
        if not path.exists():
            others = [other.name for other in path.parent.glob(f"*{path.suffix}")][:200]
            remedy = suggest(path.name, others) if others else "Check the path."
            raise InputError(f"there is no such file. {remedy}")
        if not path.is_file():
            raise InputError("it is not a regular file. Name a file.")
        check_size(path.stat().st_size, limit)
        with path.open("rb") as file:
            if file.peek(2)[:2] != b"\x1f\x8b":
                return file.read(limit)
            unpacked, size = gzip.GzipFile(fileobj=file), 0
            while chunk := unpacked.read(_CHUNK_BYTES):  # measured first, so a bomb is never held
                size += len(chunk)
                check_size(size, limit)
            unpacked.seek(0)
            return unpacked.read()
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError("its gzip data is damaged or cut short. Fetch it again.") from None
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"it cannot be read: {getattr(error, 'strerror', error)}.") from None


def read_text(path: Path, dialect: Dialect | None = None, limit: int = MAX_FILE_BYTES) -> str:
    return decode(read_bytes(path, limit), path, dialect or Dialect())


def decode(data: bytes, path: Path, dialect: Dialect) -> str:
    """Text with plain newlines and no byte-order mark."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    chosen = marked or dialect.encoding or _unmarked_utf16(data)
    try:
        text = data.decode(chosen or "utf-8")
    except LookupError:
        raise InputError(
            f'there is no encoding {dialect.encoding!r}. Try "utf-8" or "cp1252".'
        ) from None
    except ValueError:
        if chosen:
            raise InputError(f"it is not valid {chosen} text. Save it as UTF-8.") from None
        text = data.decode("cp1252", errors="replace")
        if "\0" not in text:
            warn(
                f"{path} is not UTF-8, so it was read as Windows-1252. If names look wrong, "
                f"save it as UTF-8{dialect.or_set('encoding')}"
            )
    if "\0" in text:
        raise InputError("it is not a text file. Check its name, or save it as UTF-8 text.")
    return re.sub(r"\r+\n?", "\n", text.lstrip("\ufeff").removesuffix("\x1a"))


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:4096]
    for zeros, name in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2:
            return name
    return None


@contextmanager
def reading_as(kind: str) -> Iterator[None]:
    """Libraries report a damaged file with exceptions of any type, and advise unsafe remedies."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except Exception:
        raise InputError(f"it is damaged, or is not {kind}. Save it again.") from None
