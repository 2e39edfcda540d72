"""Output folders: files are written whole or not at all, and only our own are replaced."""

from __future__ import annotations

import hashlib
import itertools
import json
import os
import re
import time
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from netsim.errors import InputError

# Lists the files that netsim wrote in a folder, with their checksums.
MANIFEST = ".netsim-files.json"


def slug(text: str) -> str:
    """Text as a safe part of a file name."""
    return re.sub(r"[^A-Za-z0-9_=.]+", "-", text).strip("-.=")[-60:].lstrip("-.") or "unnamed"


@contextmanager
def _writing_to(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}. Choose another --out.") from None


def new_folder(label: str, parent: Path = Path("plots")) -> Path:
    """Create a folder that did not exist, named after `label` and the time."""
    stem = f"{slug(label)}-{time.strftime('%Y%m%d-%H%M%S')}"
    with _writing_to(parent):
        parent.mkdir(parents=True, exist_ok=True)
        for attempt in itertools.count(1):
            folder = parent / (stem if attempt == 1 else f"{stem}-{attempt}")
            try:
                folder.mkdir()
            except FileExistsError:
                continue
            break
    return folder


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


class OutputFolder:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)

    def check(self, names: Iterable[str]) -> None:
        """Fail now, before any work is done, if these files could not be written later."""
        with _writing_to(self.path):
            nearest = next(path for path in (self.path, *self.path.parents) if path.exists())
            if not nearest.is_dir() or not os.access(nearest, os.W_OK):
                raise InputError(f"{nearest} is not a writable folder. Choose another --out.")
            ours = self._manifest()
            for path in (self.path / name for name in names):
                if not os.path.lexists(path):
                    continue
                if (
                    path.is_symlink()
                    or not path.is_file()
                    or _checksum(path) not in ours.get(path.name, ())
                ):
                    raise InputError(
                        f"{path} exists, and netsim did not write it as it is now. "
                        "Move it, or choose another --out."
                    )

    @contextmanager
    def files(self, *names: str) -> Iterator[dict[str, BinaryIO]]:
        """Open files for writing. They appear together, and only if the block ends well."""
        self.check(names)
        drafts = {name: self._draft_of(name) for name in names}
        opened: dict[str, BinaryIO] = {}
        try:
            with _writing_to(self.path):
                self.path.mkdir(parents=True, exist_ok=True)
                for name, draft in drafts.items():
                    opened[name] = draft.open("xb")
                yield opened
                ours = self._manifest()
                for name, file in opened.items():
                    file.close()
                    # The old checksum stays listed, in case we are stopped before the swap.
                    old = [_checksum(self.path / name)] if (self.path / name).exists() else []
                    ours[name] = [_checksum(drafts[name]), *old]
                drafts = {MANIFEST: self._draft_of(MANIFEST)} | drafts
                drafts[MANIFEST].write_text(json.dumps({"format": 1, "files": ours}, indent=2))
                for name, draft in drafts.items():
                    draft.replace(self.path / name)
        finally:
            for file in opened.values():
                file.close()
            for draft in drafts.values():
                if os.path.lexists(draft):
                    draft.unlink()

    def _draft_of(self, name: str) -> Path:
        return self.path / f".{name}.{uuid.uuid4().hex[:8]}.part"

    def _manifest(self) -> dict[str, list[str]]:
        try:
            files = json.loads((self.path / MANIFEST).read_bytes())["files"]
            return {name: list(checksums) for name, checksums in files.items()}
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            return {}
