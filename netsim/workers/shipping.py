"""Takes a user's scheduler to a study's workers, which may not be able to see its files."""

import os
import pickle
import random
import re
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from netsim.errors import InputError
from netsim.schedulers.build import SchedulerLike
from netsim.schedulers.catalogue import SCHEDULERS, is_built_in
from netsim.schedulers.finding import SHIPPED, Loaded, file_of, find, load_object
from netsim.schedulers.libraries import is_users_own
from netsim.schedulers.siblings import BY_FOLDER
from netsim.schedulers.spec import halves, parse_spec
from netsim.workers.fingerprint import code_for, fingerprint
from netsim.workers.inside import scratch_folder
from netsim.workers.opened_files import Checksums, checksum, noting_files
from netsim.workers.packing import pack


class Shipment:
    """A plug-in in a file travels as files, and any other as the object that it is."""

    def __init__(self, scheduler: SchedulerLike, read: Checksums) -> None:
        """It adds to `read` the files that importing opens, and takes all of those along."""
        specs = map(parse_spec, halves(scheduler)) if isinstance(scheduler, str) else ()
        own = [spec for spec in specs if not is_built_in(spec.target)]
        with noting_files() as opened:
            found = {spec.target: find(spec, SCHEDULERS, "scheduler") for spec in own}
        read |= opened
        self._mains = {target: file_of(target) for target, x in found.items() if x.siblings}
        objects = {target: x for target, x in found.items() if not x.siblings}
        sources = _sources_named_in(self._mains.values())
        modules = _programs_modules_imported_in(sources.values())
        files = sources | {Path(x): Path(x).read_bytes() for x in read if self._mains and read[x]}
        for file in {Path(str(x.__file__)) for x in modules.values()} - {*self._mains.values()}:
            files.pop(file, None)
        self._files, self._cwd = files, Path.cwd()
        self._packed = pack((scheduler, objects, modules))
        code = [code_for(target.rpartition(":")[2], file) for target, file in self._mains.items()]
        self.fingerprint = fingerprint([None if own else scheduler, objects, code, modules])
        # In a worker:
        self._root: Path | None = None
        self._imported: dict[str, Loaded] = {}
        self._state = ""

    @contextmanager
    def unpacked(self, seed: int, files: Checksums) -> Iterator[SchedulerLike]:
        """In a worker: the scheduler, as if nothing had run before. It notes the `files` read."""
        scheduler, objects, modules = pickle.loads(self._packed)
        sys.modules.update(modules)
        is_fresh = self._state == self._state_now() and not modules
        self._root = self._root if is_fresh else self._where_its_files_are()
        os.chdir(self._moved(self._cwd))
        try:
            with noting_files() as read:
                if not is_fresh:
                    self._import()
                SHIPPED.set(objects | self._imported)
                _seed(seed)
                yield scheduler
        finally:
            mains = {str(self._moved(file)) for file in self._mains.values()}
            files |= {self._name_of(path): x for path, x in read.items() if path not in mains}

    def checksum_of(self, name: str) -> str | None:
        """Here and now, for a name that `unpacked` gave."""
        return checksum(os.path.normpath(self._anchors()[int(name[0])] / name[2:]))

    def _name_of(self, path: str) -> str:
        """From the nearest of its anchors, so that it is the same anywhere and tells no folder."""
        names = []
        for number, anchor in enumerate(self._anchors()):
            with suppress(ValueError):  # on another drive
                names.append(f"{number}:{os.path.relpath(path, anchor)}")
        return min(names, key=len, default=f"0:{path}")

    def _anchors(self) -> list[Path]:
        folders = [self._cwd, *(file.parent for file in self._mains.values())]
        return [Path.home(), *map(self._moved, folders)]

    def _import(self) -> None:
        BY_FOLDER.clear()
        _seed(0)
        self._imported = {
            target: load_object(f"{self._moved(file)}:{target.rpartition(':')[2]}")
            for target, file in self._mains.items()
        }
        self._state = self._state_now()

    def _state_now(self) -> str:
        """Importing may be slow, so it is done again only after a run has changed something."""
        modules = [
            m for x in self._imported.values() if x.siblings for m in x.siblings.modules.values()
        ]
        return fingerprint([x for m in modules for x in vars(m).items() if x[0][:2] != "__"])

    def _where_its_files_are(self) -> Path | None:
        """None if they are where and as they were. Otherwise the root of a copy."""
        with suppress(OSError):
            if self._cwd.is_dir() and all(x.read_bytes() == self._files[x] for x in self._files):
                return None
        self._root = self._root or Path(tempfile.mkdtemp(dir=scratch_folder()))
        self._moved(self._cwd).mkdir(parents=True, exist_ok=True)
        for file, data in self._files.items():
            self._moved(file).parent.mkdir(parents=True, exist_ok=True)
            self._moved(file).write_bytes(data)
        return self._root

    def _moved(self, path: Path) -> Path:
        return self._root / path.relative_to(path.anchor) if self._root else path


def _seed(seed: int) -> None:
    random.seed(seed)
    np.random.seed(seed % 2**32)


def _sources_named_in(mains: Iterable[Path]) -> dict[Path, bytes]:
    """With each module beside them whose name they mention, and so on: all that they may import."""
    sources = {file: file.read_bytes() for file in mains}
    while True:
        words = {"__init__", *re.findall(r"\w+", b" ".join(sources.values()).decode("latin-1"))}
        folders, found = list({file.parent for file in sources}), []
        for folder in folders:
            named = [path for path in folder.iterdir() if path.stem in words]
            folders += [x for x in named if x.is_dir() and not x.is_symlink() and x not in folders]
            found += [x for x in named if x.suffix == ".py" and x not in sources]
        if not found:
            return sources
        sources |= {file: file.read_bytes() for file in found}


def _programs_modules_imported_in(sources: Iterable[bytes]) -> dict[str, Any]:
    """The user's program may have changed them. One that cannot travel is imported anew."""
    lines = re.findall(rb"^\s*(?:from|import)\s.*", b"\n".join(sources), re.M)
    words, modules = set(re.findall(r"\w+", b" ".join(lines).decode("latin-1"))), {}
    for name, module in list(sys.modules.items()):
        if name.partition(".")[0] in words and is_users_own(module):
            with suppress(InputError):
                pack(module)
                modules[name] = module
    return modules
