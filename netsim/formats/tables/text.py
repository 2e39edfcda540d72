"""The one place where a user's file becomes bytes or text."""

import codecs
import gzip
import io
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import IO, Any

from netsim.errors import InputError, suggest, warn
from netsim.formats.tables.dialect import Dialect
from netsim.limits import MAX_FILE_BYTES

# UTF-32's marks begin with UTF-16's, so they come first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NO_TEXT = "\ufeff\x1a"  # a byte-order mark, and the mark with which DOS ended a file
_CHUNK = 2**20
_HELD: ContextVar[dict[str, bytes] | None] = ContextVar("held files", default=None)


def check_size(size: int, limit: int = MAX_FILE_BYTES) -> None:
    if size > limit:
        raise InputError(
            f"it holds more than the limit of {limit // 2**20} MB, unpacked. "
            "Save only the part that you need."
        )


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    """The file's contents, unpacked if it is gzip. Errors leave the file's name to the caller."""
    with _opened(path, limit) as file:
        return file.read()


@contextmanager
def files_held_in(contents: dict[str, bytes]) -> Iterator[None]:
    """Read files from `contents` where they are in it, and add the others. A study ships it."""
    token = _HELD.set(contents)
    try:
        yield
    finally:
        _HELD.reset(token)


def first_bytes(path: Path, count: int) -> bytes:
    with _opened(path, None) as file:
        return file.read(count)


@contextmanager
def _opened(path: Path, limit: int | None) -> Iterator[IO[bytes]]:
    """`limit` is None where the size is already known, or only the beginning is wanted."""
    held = _HELD.get()
    if held is None:
        with _opened_on_disk(path, limit) as file:
            yield file
        return
    if path.as_posix() not in held:
        with _opened_on_disk(path, limit or MAX_FILE_BYTES) as file:
            held[path.as_posix()] = file.read()
    yield io.BytesIO(held[path.as_posix()])


@contextmanager
def _opened_on_disk(path: Path, limit: int | None) -> Iterator[Any]:
    try:
        if not path.exists():
            others = [other.name for other in path.parent.glob(f"*{path.suffix}")][:200]
            remedy = suggest(path.name, others) if others else "Check the path."
            raise InputError(f"there is no such file. {remedy}")
        if not path.is_file():
            raise InputError("it is not a regular file. Name a file.")
        check_size(path.stat().st_size, limit or MAX_FILE_BYTES)
        with path.open("rb") as file:
            if file.peek(2)[:2] != b"\x1f\x8b":
                yield file
                return
            unpacked = gzip.GzipFile(fileobj=file)
            while limit and unpacked.read(_CHUNK):  # measured first, so a bomb is never held
                check_size(unpacked.tell(), limit)
            unpacked.seek(0)
            yield unpacked
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError("its gzip data is damaged or cut short. Fetch it again.") from None
    except (InputError, UnicodeError):
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"it cannot be read: {getattr(error, 'strerror', error)}.") from None


def read_text(path: Path, limit: int = MAX_FILE_BYTES) -> str:
    return Text(path, Dialect(), limit).read().strip(_NO_TEXT)


class Text:
    """A file's text. It is decoded afresh for each pass, so that a long one is never held."""

    def __init__(self, path: Path, dialect: Dialect, limit: int = MAX_FILE_BYTES) -> None:
        self._path, self._errors = path, "strict"
        with _opened(path, limit) as file:
            chosen = _encoding(file.read(4096), dialect.encoding)
        self._encoding = chosen or "utf-8"
        try:
            self.punctuation, self.longest_line = self._survey()
        except UnicodeError:
            if chosen:
                raise InputError(f"it is not valid {chosen} text. Save it as UTF-8.") from None
            self._encoding, self._errors = "cp1252", "replace"
            self.punctuation, self.longest_line = self._survey()
            warn(
                f"{path} is not UTF-8, so it was read as Windows-1252. If names look wrong, "
                f"save it as UTF-8{dialect.or_set('encoding')}"
            )

    @contextmanager
    def _decoded(self) -> Iterator[io.TextIOWrapper]:
        with (
            _opened(self._path, None) as file,
            io.TextIOWrapper(file, self._encoding, self._errors) as text,
        ):
            yield text

    def _survey(self) -> tuple[set[str], int]:
        """Check all of it. Which marks might separate its cells, and about how long is a line?"""
        marks: set[str] = set()
        longest = unbroken = 0
        with self._decoded() as text:
            while piece := text.read(_CHUNK):
                if "\0" in piece:
                    raise InputError(
                        "it is not a text file. Check its name, or save it as UTF-8 text."
                    )
                marks.update(mark for mark in "\t;,|" if mark in piece)
                end = piece.find("\n")
                longest = max(longest, unbroken := unbroken + (len(piece) if end < 0 else end))
                if end >= 0:
                    unbroken = len(piece) - piece.rfind("\n") - 1
        return marks, longest

    def read(self, characters: int = -1) -> str:
        with self._decoded() as text:
            return text.read(characters)

    def lines(self) -> Iterator[str]:
        ends = "\n" + _NO_TEXT
        with self._decoded() as text:
            for line in text:
                yield line.strip(ends)


def _encoding(head: bytes, stated: str | None) -> str | None:
    if marked := next((name for mark, name in _MARKS if head.startswith(mark)), None):
        return marked
    if stated:
        try:
            "a".encode(stated)
        except (LookupError, ValueError):
            raise InputError(f'there is no encoding {stated!r}. Try "utf-8" or "cp1252".') from None
        name = codecs.lookup(stated).name
        return f"{name}-le" if name in ("utf-16", "utf-32") else stated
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
