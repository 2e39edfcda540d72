"""A plug-in's files as they were when a study began, and where a worker finds them."""

import os
import re
import tempfile
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from netsim.workers.inside import scratch_folder
from netsim.workers.opened_files import Checksums, checksum


def sources_named_in(mains: Collection[Path]) -> dict[Path, bytes]:
    """With each module beside them whose name they mention, and so on: all that they may import."""
    sources = {file: file.read_bytes() for file in mains}
    while True:
        words = {"__init__", *re.findall(r"\w+", b" ".join(sources.values()).decode("latin-1"))}
        folders = list({file.parent for file in sources})
        found = []
        for folder in folders:
            named = [path for path in folder.glob("*") if path.stem in words]
            folders += [x for x in named if x.is_dir() and not x.is_symlink() and x not in folders]
            found += [x for x in named if x.suffix == ".py" and x.is_file() and x not in sources]
        if not found:
            return sources
        sources |= {file: file.read_bytes() for file in found}


@dataclass
class PluginFiles:
    _mains: list[Path]  # those that its SPEC names
    _contents: dict[Path, bytes]
    _working_folder: Path = field(default_factory=Path.cwd)
    _copy: Path | None = None  # the folder under which a worker has put them, if it had to

    def make_available(self) -> None:
        """A worker gets a copy if it cannot see them, or if one has been edited."""
        unlike = [file for file, data in self._contents.items() if _bytes_in(file) != data]
        if self._copy or (self._working_folder.is_dir() and not unlike):
            return
        self._copy = Path(tempfile.mkdtemp(dir=scratch_folder())).resolve()
        if not self._working_folder.is_dir() or any(file.suffix != ".py" for file in unlike):
            self._working_folder = self.place_of(self._working_folder)
            self._working_folder.mkdir(parents=True, exist_ok=True)
        for file, data in self._contents.items():
            self.place_of(file).parent.mkdir(parents=True, exist_ok=True)
            self.place_of(file).write_bytes(data)
            os.utime(self.place_of(file), (0, 0))  # or it would seem to be the plug-in's own work
        for other in (x for file in self._mains for x in file.parent.glob("*")):
            with suppress(OSError):  # it may open these later
                self.place_of(other).symlink_to(other)

    def enter_working_folder(self) -> None:
        os.chdir(self._working_folder)

    def place_of(self, path: Path) -> Path:
        return self._copy / path.relative_to(path.anchor) if self._copy else path

    def by_name(self, files: Checksums) -> Checksums:
        """Under names that hold on any machine, such as "1:w.json", and without the main files."""
        mains = {str(self.place_of(file)) for file in self._mains}
        return {self._name_of(path): x for path, x in files.items() if path not in mains}

    def checksum_of(self, name: str) -> str | None:
        number, _, path = name.partition(":")
        return checksum(os.path.normpath(self._anchors()[int(number)] / path))

    def _name_of(self, path: str) -> str:
        names = []
        for number, anchor in enumerate(self._anchors()):
            with suppress(ValueError):  # it is on another drive
                names.append(f"{number}:{os.path.relpath(path, anchor)}")
        return min(names, key=len, default=f"0:{path}")

    def _anchors(self) -> list[Path]:
        return [Path.home(), self._working_folder, *(self.place_of(x.parent) for x in self._mains)]


def _bytes_in(file: Path) -> bytes | None:
    with suppress(OSError):
        return file.read_bytes()
    return None
