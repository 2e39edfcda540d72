"""Takes a user's scheduler to a study's workers, which may not be able to see its files."""

import math
import pickle
import random
import re
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from netsim.errors import InputError
from netsim.plugins.build import SchedulerLike
from netsim.plugins.catalogue import SCHEDULERS, is_built_in
from netsim.plugins.finding import SHIPPED, Loaded, file_of, find, load_object
from netsim.plugins.libraries import is_users_own
from netsim.plugins.siblings import BY_FOLDER
from netsim.plugins.spec import halves, parse_spec
from netsim.workers.fingerprint import code_for, fingerprint
from netsim.workers.opened_files import Checksums, checksum, inputs_among, noting_files
from netsim.workers.packing import pack
from netsim.workers.plugin_files import PluginFiles, sources_named_in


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
        code = [code_for(target.rpartition(":")[2], file) for target, file in self._mains.items()]
        self.fingerprint = fingerprint([None if own else scheduler, objects, code])

        contents = sources_named_in(self._mains.values())
        modules = _programs_modules_imported_in(contents.values())
        self._packed = pack((scheduler, objects, modules))
        contents |= {Path(x): Path(x).read_bytes() for x in read if self._mains and checksum(x)}
        packed_files = [str(module.__file__) for module in modules.values()]
        for file in set(map(Path, packed_files)) - set(self._mains.values()):
            contents.pop(file, None)
        self.files = PluginFiles(list(self._mains.values()), contents)
        opened |= {file: checksum(file) for file in packed_files}  # which no worker opens
        self._read_at_import = self.files.by_name(inputs_among(opened, math.inf))

        self._imported: dict[str, Loaded] = {}
        self._state_at_import = ""

    def changed_among(self, files: Checksums) -> list[str]:
        """The paths of those that a worker has noted, and that are no longer as they were."""
        return [name[2:] for name, old in files.items() if self.files.checksum_of(name) != old]

    def add_noted(self, noted: Checksums, files: Checksums) -> str | None:
        """Adds what a run has `noted` to the `files`. Returns one that is there in another form."""
        for name, own in (*self._read_at_import.items(), *noted.items()):
            # What only a cluster's machines have cannot be checked later.
            is_known = name in files or name in self._read_at_import
            is_seen = is_known or not own or self.files.checksum_of(name)
            if is_seen and files.setdefault(name, own) != own:
                return name[2:]
        return None

    @contextmanager
    def unpacked(self, seed: int, noted: Checksums) -> Iterator[SchedulerLike]:
        """In a worker: the scheduler, as if nothing had run before. Its files go into `noted`."""
        # Importing may be slow, so it is done again only after a run has changed something.
        if is_changed := self._state() != self._state_at_import:
            self.files.make_available()
        self.files.enter_working_folder()
        with noting_files() as read:
            began = time.time()
            try:
                scheduler, objects, modules = pickle.loads(self._packed)
                sys.modules.update(modules)
                if is_changed:
                    self._import(is_for_one_run=bool(modules))
                SHIPPED.clear()
                SHIPPED.update(objects | self._imported)
                _seed(seed)
                yield scheduler
            finally:
                noted |= self.files.by_name(inputs_among(read.copy(), began))

    def _import(self, is_for_one_run: bool) -> None:
        """It is for one run if it refers to the program's modules, which each run gets anew."""
        BY_FOLDER.clear()
        _seed(0)
        self._imported = {
            target: load_object(f"{self.files.place_of(file)}:{target.rpartition(':')[2]}")
            for target, file in self._mains.items()
        }
        self._state_at_import = "" if is_for_one_run else self._state()

    def _state(self) -> str:
        siblings = (each.siblings for each in self._imported.values() if each.siblings)
        names = (vars(module) for each in siblings for module in each.modules.values())
        return fingerprint([x for each in names for x in each.items() if not x[0].startswith("__")])


def _seed(seed: int) -> None:
    random.seed(seed)
    np.random.seed(seed % 2**32)


def _programs_modules_imported_in(sources: Iterable[bytes]) -> dict[str, Any]:
    """The user's program may have changed them. One that cannot travel is imported anew."""
    lines = re.findall(rb"^\s*(?:from|import)\s.*", b"\n".join(sources), re.M)
    words = set(re.findall(r"\w+", b" ".join(lines).decode("latin-1")))
    modules = {}
    for name, module in list(sys.modules.items()):
        if name.partition(".")[0] in words and is_users_own(module):
            with suppress(InputError):
                pack(module)
                modules[name] = module
    return modules
