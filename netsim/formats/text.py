"""The one place where a user's file becomes bytes, text or JSON.

Errors leave the file's name to the caller.
"""

import gzip
import json
import math
import re
import warnings
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from netsim.errors import InputError, brief, suggest, warn
from netsim.limits import MAX_FILE_BYTES

# The first of these that is valid counts. Judged by how its text looks, a table of numbers is often
# taken for another encoding, so charset-normalizer is shown one character and rejects no text.
_DETECTION: dict[str, Any] = {
    "cp_isolation": ["ascii", "utf_8", "utf_16", "utf_32", "cp1252"],
    "preemptive_behaviour": False,
    "steps": 1,
    "chunk_size": 1,
    "threshold": math.inf,
}
_HELD: ContextVar[dict[str, bytes]] = ContextVar("held files")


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


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    """The file's contents, unpacked if it is gzip."""
    held = _HELD.get({})
    if path.as_posix() not in held:
        try:
            held[path.as_posix()] = _from_disk(path, limit)
        except InputError:
            raise
        except (gzip.BadGzipFile, EOFError, zlib.error):
            raise InputError("its gzip data is damaged or cut short. Fetch it again.") from None
        except (OSError, ValueError) as error:
            raise InputError(f"it cannot be read: {getattr(error, 'strerror', error)}.") from None
    return held[path.as_posix()]


def _from_disk(path: Path, limit: int) -> bytes:
    if not path.exists():
        others = [other.name for other in path.parent.glob(f"*{path.suffix}")][:200]
        remedy = suggest(path.name, others) if others else "Check the path."
        raise InputError(f"there is no such file. {remedy}")
    if not path.is_file():
        raise InputError("it is not a regular file. Name a file.")
    check_size(path.stat().st_size, limit)
    if not (data := path.read_bytes()).startswith(b"\x1f\x8b"):
        return data
    with gzip.open(path) as file:
        check_size(file.seek(limit + 1), limit)  # measured first, so that a bomb is never held
    return gzip.decompress(data)


def read_text(path: Path, limit: int = MAX_FILE_BYTES) -> str:
    return decoded(read_bytes(path, limit), path, Dialect())


def decoded(data: bytes, path: Path, dialect: Dialect) -> str:
    """The text of the file at `path`, with \\n for every kind of line end."""
    if dialect.encoding:
        try:
            text = data.decode(dialect.encoding)
        except (LookupError, ValueError) as error:
            raise InputError(
                f"it cannot be read as {dialect.encoding!r}: {error}. Save it as UTF-8, or "
                f'correct {dialect.key("encoding")}, as to "cp1252".'
            ) from None
    else:
        from charset_normalizer import from_bytes

        best = from_bytes(data, **_DETECTION).best()
        if best is None or "\0" in (text := str(best)):
            raise InputError(
                "it is not text, or its encoding is unusual, such as UTF-16 with no byte-order "
                f"mark. Check its name, or save it as UTF-8{dialect.or_set('encoding')}"
            )
        if best.encoding == "cp1252":
            warn(
                f"{path} is not UTF-8, so it was read as Windows-1252. If names look wrong, "
                f"save it as UTF-8{dialect.or_set('encoding')}"
            )
    # DOS ended a file with \x1a.
    return text.strip("\ufeff\x1a").replace("\r\n", "\n").replace("\r", "\n")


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
