"""Output folders. Each holds one result, and only files that netsim wrote are replaced."""

from __future__ import annotations

import hashlib
import itertools
import json
import os
import re
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from netsim.errors import InputError, warn
from netsim.outcome.documents import RESULT_FILE
from netsim.store.drafts import DRAFTS, Drafts, all_or_nothing
from netsim.units import slug

# Lists the files that netsim wrote in a folder, with their checksums.
MANIFEST = ".netsim-files.json"
JOURNAL_FILE = "progress.sqlite"
STUDY_FIGURE, SCORE_FIGURE = "study.png", "profile.png"
# The results that have a journal, each known by its figure.
_RESUMABLE = {STUDY_FIGURE: "study", SCORE_FIGURE: "score"}
# What netsim writes that belongs to no result: a scenario, and the figure of the rate curves.
_STANDS_ALONE = re.compile(r".*\.toml$|rate-curves\.")


@contextmanager
def _writing_to(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        reason = error.strerror or error
        raise InputError(f"cannot write {path}: {reason}. Choose another --out.") from None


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


@contextmanager
def given_or_new(out: Path | None, label: str) -> Iterator[Path]:
    """`out`, or else a new folder, which is removed again if it stays empty."""
    folder = out or new_folder(label)
    try:
        yield folder
    finally:
        if out is None:
            with suppress(OSError):
                folder.rmdir()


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
        self._drafts: Drafts | None = None

    def check(self, names: Iterable[str]) -> None:
        """Fail now, before any work is done, if these files could not be written later."""
        with _writing_to(self.path):
            nearest = next(path for path in (self.path, *self.path.parents) if path.exists())
            if not nearest.is_dir() or not os.access(nearest, os.W_OK):
                raise InputError(f"{nearest} is not a writable folder. Choose another --out.")
            names, ours = list(names), self._manifest()
            if RESULT_FILE in names and (self.path / JOURNAL_FILE).exists() and not self.force:
                held = [figure for figure in _RESUMABLE if figure in ours] or list(_RESUMABLE)
                if set(held).isdisjoint(names):
                    raise self.refusal(f"a {_RESUMABLE[held[0]]}")
            for path in (self.path / name for name in names):
                if os.path.lexists(path) and not _is_as_written(path, ours):
                    raise InputError(
                        f"{path} exists, and netsim did not write it as it is now. "
                        "Move it, or choose another --out."
                    )

    def check_resumable(self, names: Iterable[str]) -> None:
        """For a result that has a journal, which then says whether the rows belong to it."""
        self.check(names)
        if not (self.force or (self.path / JOURNAL_FILE).exists()) and (old := self.document()):
            raise self.refusal(f"another result, of netsim {old.get('command')}")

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

    def free(self, names: Iterable[str]) -> list[str]:
        """Of files that a result can do without, those that would replace none of the user's."""
        ours, free = self._manifest(), []
        for path in (self.path / name for name in names):
            if not os.path.lexists(path) or _is_as_written(path, ours):
                free.append(path.name)
            else:
                warn(f"{path} is yours, so it is kept as it is. Move it to get a new one.")
        return free

    @contextmanager
    def together(self) -> Iterator[Drafts]:
        """All that is written in the block, here and `inside`, appears only if it ends well."""
        if self._drafts:
            yield self._drafts
            return
        try:
            with _writing_to(self.path), all_or_nothing() as self._drafts:
                yield self._drafts
        finally:
            self._drafts = None

    def inside(self, name: str) -> OutputFolder:
        folder = OutputFolder(self.path / name, self.force)
        folder._drafts = self._drafts
        return folder

    @contextmanager
    def files(self, *names: str) -> Iterator[dict[str, BinaryIO]]:
        """Open files for writing. They appear together, and only if the block ends well."""
        self.check(names)
        with self.together() as drafts:
            drafts.clear_abandoned(self.path.glob(DRAFTS))
            if RESULT_FILE in names:
                drafts.clear_abandoned(self.path.glob(f"*/{DRAFTS}"))
                if _RESUMABLE.keys().isdisjoint(names):
                    drafts.to_remove.append(self.path / JOURNAL_FILE)
            manifest = drafts.new(self.path / MANIFEST)
            opened: dict[str, BinaryIO] = {}
            try:
                for name in names:
                    opened[name] = drafts.new(self.path / name).open("wb")
                yield opened
                for file in opened.values():
                    file.close()
            finally:
                for file in opened.values():
                    with suppress(OSError):  # closing tries a failed write once more
                        file.close()
            ours = self._retire_result(drafts) if RESULT_FILE in names else self._manifest()
            for name in names:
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

    def _run_folders(self) -> list[OutputFolder]:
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
