"""The one place where a user's file becomes bytes, text or JSON.

Errors leave the file's name to the caller.
"""

import gzip
import io
import json
import math
import re
import warnings
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from netsim.errors import InputError, brief, suggest, warn
from netsim.limits import MAX_FILE_BYTES, MAX_LINE_CHARACTERS

# The first of these that is valid counts. Judged by how its text looks, a table of numbers is often
# taken for another encoding, so charset-normalizer is shown one character and rejects no text.
_DETECTION: dict[str, Any] = {
    "cp_isolation": ["utf_8", "utf_16", "utf_32", "cp1252"],
    "preemptive_behaviour": False,
    "steps": 1,
    "chunk_size": 1,
    "threshold": math.inf,
}
_SAMPLE_BYTES, _PIECE_CHARACTERS = 2**20, 2**16
_NO_TEXT = "\ufeff\x1a"  # a byte-order mark, and the mark with which DOS ended a file
_HELD: ContextVar[dict[str, bytes]] = ContextVar("held files")

Opener = Callable[[], Any]  # opens a file's bytes, unpacked, for one more pass


@dataclass(frozen=True)
class Dialect:
    """What a scenario may say about a file, where the file itself leaves it open.

    `columns` maps our column names to the file's. `section` is where these keys are set.
    """

    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    section: str | None = None
    is_for_nodes: bool = False

    def key(self, name: str) -> str | None:
        """A key in full, for advice. A file that no scenario names has none."""
        if self.is_for_nodes and name in ("columns", "sheet"):
            name = f"node_{name}"
        return self.section and f"{self.section}.{name}"

    def or_set(self, name: str, value: str = "") -> str:
        """The end of a sentence of advice."""
        return f", or set {self.key(name)}{value}." if self.section else "."


def check_size(size: int, limit: int = MAX_FILE_BYTES) -> None:
    if size > limit:
        raise InputError(
            f"it holds more than the limit of {limit // 2**20} MB, unpacked. "
            "Save only the part that you need."
        )


@contextmanager
def files_held_in(contents: dict[str, bytes]) -> Iterator[None]:
    """Read files from `contents` where they are in it, and add the others. A study ships it."""
    token = _HELD.set(contents)
    try:
        yield
    finally:
        _HELD.reset(token)


def opener(path: Path, limit: int = MAX_FILE_BYTES) -> Opener:
    if (held := _HELD.get(None)) is None:
        return _on_disk(path, limit)
    if path.as_posix() not in held:
        with _on_disk(path, limit)() as file:
            held[path.as_posix()] = file.read()
    return partial(io.BytesIO, held[path.as_posix()])


def _on_disk(path: Path, limit: int) -> Opener:
    try:
        if not path.exists():
            others = [other.name for other in path.parent.glob(f"*{path.suffix}")][:200]
            remedy = suggest(path.name, others) if others else "Check the path."
            raise InputError(f"there is no such file. {remedy}")
        if not path.is_file():
            raise InputError("it is not a regular file. Name a file.")
        check_size(path.stat().st_size, limit)
        with path.open("rb") as file:
            if file.read(2) != b"\x1f\x8b":
                return partial(path.open, "rb")
        with gzip.open(path) as unpacked:
            check_size(unpacked.seek(limit + 1), limit)  # measured first, so no bomb is ever held
        return partial(gzip.open, path)
    except InputError:
        raise
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError("its gzip data is damaged or cut short. Fetch it again.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"it cannot be read: {getattr(error, 'strerror', error)}.") from None


def read_bytes(path: Path) -> bytes:
    with opener(path)() as file:
        return file.read()


def read_text(path: Path, limit: int = MAX_FILE_BYTES) -> str:
    return "".join(Text(opener(path, limit), path, Dialect()))


class Text:
    """A file's text, in pieces that end with a line. Every kind of line end becomes \\n.

    It is decoded afresh for each pass, so that a long file is never held.
    """

    def __init__(self, open_bytes: Opener, path: Path, dialect: Dialect) -> None:
        from charset_normalizer import from_bytes

        self._open_bytes, self._dialect = open_bytes, dialect
        best = from_bytes(self._sample(), **_DETECTION).best()
        if dialect.encoding and not (best and best.bom):
            # With no mark, these two are in the byte order of Windows.
            self._encoding = re.sub(r"(?i)^utf.?(16|32)$", r"utf-\1-le", dialect.encoding)
        elif best is None:
            raise self._no_text()
        else:
            self._encoding = best.encoding
            if best.encoding == "cp1252":
                warn(
                    f"{path} is not UTF-8, so it was read as Windows-1252. If names look wrong, "
                    f"save it as UTF-8{dialect.or_set('encoding')}"
                )

    def __iter__(self) -> Iterator[str]:
        try:
            with self._open_bytes() as file, io.TextIOWrapper(file, self._encoding) as text:
                while piece := text.read(_PIECE_CHARACTERS):
                    piece += text.readline(MAX_LINE_CHARACTERS + 1)
                    if "\0" in piece:
                        raise self._no_text()
                    yield piece.strip(_NO_TEXT)
        except (LookupError, UnicodeError) as error:
            raise InputError(
                f"it cannot be read as {self._encoding!r}: {getattr(error, 'reason', error)}. Save "
                "it as UTF-8" + self._dialect.or_set("encoding", ' to another, such as "cp1252"')
            ) from None

    def _sample(self) -> bytes:
        """The first stretch that is not ASCII, and as much more as cuts no character in two."""
        with self._open_bytes() as file:
            stretches = iter(partial(file.read, _SAMPLE_BYTES), b"")
            sample = next((each for each in stretches if not each.isascii()), b"")
            sample += next(stretches, b"")
        ends = (at for at in range(_SAMPLE_BYTES, len(sample), 4) if sample[at - 1] < 128)
        return sample[: next(ends, None)]

    def _no_text(self) -> InputError:
        return InputError(
            "it is not text, or its encoding is unusual, such as UTF-16 with no byte-order "
            f"mark. Check its name, or save it as UTF-8{self._dialect.or_set('encoding')}"
        )


@contextmanager
def reading_as(kind: str, quotes_cause: bool = False) -> Iterator[None]:
    """Libraries report a damaged file with exceptions of any type. Some advise unsafe remedies."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (InputError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:  # a panic in Rust is no Exception
        cause = f": {str(error)[:200].rstrip('.')}" if quotes_cause else ""
        raise InputError(f"it is damaged, or is not {kind}{cause}. Save it again.") from None


def parse_json(text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        before = text[max(error.pos - 200, 0) : error.pos].strip()[-30:]
        raise InputError(
            f"it is not valid JSON: {error.msg} at line {error.lineno}, column {error.colno}, "
            f"after {before!r}. JSON has no comments, and no comma before a closing bracket."
        ) from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"it is not valid JSON: {error}. Save it again.") from None


def markup_of(text: str) -> str | None:
    """For a reader that has failed: is the text in one of these other formats?"""
    opening = text.lstrip()[:200]
    if opening.startswith("<"):
        return "XML"
    return "JSON" if re.match(r"(\[\s*)?\{", opening) else None


def described(document: object) -> str:
    """What some JSON holds, for a reader that wanted something else."""
    if not isinstance(document, dict):
        return "a list" if isinstance(document, list) else "a single value"
    if document.get("type") in ("FeatureCollection", "Feature"):
        return "GeoJSON"
    return f"an object with the keys {brief(list(document))}"
