"""Output folders. Each holds one result, and only files that netsim wrote are replaced."""

import hashlib
import json
import os
import re
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any, BinaryIO

from netsim.errors import InputError, warn
from netsim.outcome.documents import RESULT_FILE
from netsim.store.drafts import DRAFTS, Drafts, all_or_nothing
from netsim.units import slug

# Lists the files that netsim wrote in a folder, with their checksums.
MANIFEST = ".netsim-files.json"
JOURNAL_FILE = "progress.sqlite"
# What netsim writes that belongs to no result: a scenario, and the figure of the rate curves.
_STANDS_ALONE = re.compile(r".*\.toml$|rate-curves\.")

Writers = Mapping[str, Callable[[BinaryIO], object]]  # by a file's name, what fills it


@contextmanager
def _writing_to(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        reason = error.strerror or error
        raise InputError(f"cannot write {path}: {reason}. Choose another --out.") from None


def new_folder(label: str) -> Path:
    """Create a folder under `plots` that did not exist, named after `label` and the time."""
    first = folder = Path("plots", f"{slug(label)}-{time.strftime('%Y%m%d-%H%M%S')}")
    attempts = count(2)
    with _writing_to(first.parent):
        first.parent.mkdir(exist_ok=True)
        while True:
            with suppress(FileExistsError):
                folder.mkdir()
                return folder
            folder = Path(f"{first}-{next(attempts)}")


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _is_as_written(path: Path, manifest: dict[str, list[str]]) -> bool:
    is_plain = path.is_file() and not path.is_symlink()
    return is_plain and _checksum(path) in manifest.get(path.name, ())


class OutputFolder:
    """With `force`, it takes a result in the place of any other."""

    def __init__(self, path: str | os.PathLike[str], force: bool = False) -> None:
        self.path, self.force = Path(path), force

    @property
    def has_journal(self) -> bool:
        return (self.path / JOURNAL_FILE).exists()

    def check(self, names: Iterable[str]) -> None:
        """Fail now, before any work is done, if these files could not be written later."""
        with _writing_to(self.path):
            nearest = next(path for path in (self.path, *self.path.parents) if path.exists())
            if not nearest.is_dir() or not os.access(nearest, os.W_OK):
                raise InputError(f"{nearest} is not a writable folder. Choose another --out.")
            if taken := next(filter(self.is_the_users, names), None):
                raise InputError(
                    f"{self.path / taken} exists, and netsim did not write it as it is now. "
                    "Move it, or choose another --out."
                )

    def check_resumable(self, names: Iterable[str], command: str) -> None:
        """For a result that has a journal, which then says whether the rows belong to it."""
        self.check(names)
        if self.force or not (held := self.document().get("command")):
            return
        if not self.has_journal:
            raise self.refusal(f"another result, of netsim {held}")
        if held != command:
            raise self.refusal(f"a {held}")

    def is_the_users(self, name: str) -> bool:
        """Is a file of this name here that netsim did not write, or that has been changed?"""
        path = self.path / name
        return os.path.lexists(path) and not _is_as_written(path, self._manifest())

    def refusal(self, what: str) -> InputError:
        return InputError(
            f"{self.path} holds {what}. Choose another --out, or add --force to replace it."
        )

    def document(self) -> dict[str, Any]:
        """That of the result that is here, if one is."""
        try:
            return dict(json.loads((self.path / RESULT_FILE).read_bytes()))
        except (OSError, ValueError, TypeError):
            return {}

    def write(self, files: Writers) -> list[Path]:
        """They appear together, or not at all. Returns their paths."""
        with self.changes() as drafts:
            self.draft(files, drafts)
        return [self.path / name for name in files]

    @contextmanager
    def changes(self) -> Iterator[Drafts]:
        """What is drafted in the block appears only if the block ends well."""
        with _writing_to(self.path), all_or_nothing() as drafts:
            yield drafts

    def draft(self, files: Writers, drafts: Drafts) -> None:
        """With a `result.json` among them, these files take the place of the result here."""
        self.check(files)
        drafts.clear_abandoned(self.path.glob(DRAFTS))
        manifest = drafts.new(self.path / MANIFEST)
        for name, write in files.items():
            with drafts.new(self.path / name).open("wb") as file:
                write(file)
        ours = self._manifest()
        if RESULT_FILE in files:
            drafts.clear_abandoned(self.path.glob(f"*/{DRAFTS}"))
            ours = self._retire_result(drafts)
        for name in files:
            place = self.path / name
            # The old checksum stays listed, in case we are stopped before the swap.
            old = [_checksum(place)] if place.exists() else []
            ours[name] = [_checksum(drafts.by_place[place]), *old]
        manifest.write_text(json.dumps({"format": 1, "files": ours}, indent=2))

    def _retire_result(self, drafts: Drafts) -> dict[str, list[str]]:
        """Remove what is left of the result that was here. Returns the manifest of the rest."""
        ours = self._manifest()
        for folder in self._run_folders():
            if folder.path / MANIFEST not in drafts.by_place and not folder._retire_result(drafts):
                drafts.to_remove.append(folder.path / MANIFEST)
        for path in sorted(self.path.iterdir()):
            if path.name not in ours or path in drafts.by_place or _STANDS_ALONE.match(path.name):
                continue
            if _is_as_written(path, ours):
                drafts.to_remove.append(path)
            else:
                warn(f"{path} belongs to an earlier result. You have changed it, so it is kept.")
            del ours[path.name]
        return {name: sums for name, sums in ours.items() if (self.path / name).exists()}

    def _run_folders(self) -> "list[OutputFolder]":
        """Those of the comparison that is here, if one is."""
        if not isinstance(names := self.document().get("folders"), list):
            return []
        listed = [path for path in self.path.iterdir() if path.name in names]
        return [OutputFolder(path) for path in listed if path.is_dir() and not path.is_symlink()]

    def _manifest(self) -> dict[str, list[str]]:
        try:
            files = json.loads((self.path / MANIFEST).read_bytes())["files"]
            return {name: list(checksums) for name, checksums in files.items()}
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            return {}
