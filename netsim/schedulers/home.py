"""Gives each plug-in the modules beside its own file, even if another has some of the same name.

Python has one table of modules. A plug-in's own are in it only while that plug-in is called, under
their real names, so that every way of importing works.
"""

from __future__ import annotations

import os
import site
import sys
import sysconfig
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from threading import RLock, get_ident
from types import ModuleType
from typing import Any

from netsim.schedulers.sources import Source, reachable_sources

LIBRARIES = (
    *site.getsitepackages(),
    site.getusersitepackages(),
    *map(sysconfig.get_path, ("stdlib", "platstdlib")),
)
_NEVER_OWN = {*sys.stdlib_module_names, "__main__", "netsim"}

HOMES: dict[Path, Home] = {}
_entered: list[Home] = []
_turn = RLock()


class Home:
    """A plug-in's folder. Its modules come before the user's others, but after installed ones.

    `paths` are the folder and what the plug-in has added to `sys.path`. `shipped` stands in for
    files that a study's worker may not see.
    """

    def __init__(self, paths: Sequence[str], shipped: dict[str, Source] | None = None) -> None:
        self.paths, self.shipped = list(paths), shipped or {}
        self.plugins: dict[Path, ModuleType] = {}
        self.modules: dict[str, ModuleType] = {}
        self._packages = {name.partition(".")[0] for name in self.shipped}
        self._stamps: dict[str, object] = {}
        self._hidden: dict[str, ModuleType] = {}
        self._outer_path: list[str] = []
        self._count_outside = self._count_inside = 0
        self._thread: int | None = None  # the one that has moved in

    @classmethod
    def of(cls, folder: Path) -> Home:
        """The same one each time, until one of its modules is edited."""
        home = HOMES.get(folder)
        if home is None or any(_stamp(file) != old for file, old in home._stamps.items()):
            home = HOMES[folder] = cls([str(folder)])
        home._count_outside = 0
        return home

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        if self._thread == get_ident():
            return function(*arguments)
        with _turn:
            outer = _entered[-1] if _entered else None
            if outer:
                outer._move_out()
            self._move_in()
            _entered.append(self)
            try:
                return function(*arguments)
            finally:
                _entered.pop()
                self._move_out()
                if outer:
                    outer._move_in()

    def sources(self, file: Path | None = None) -> dict[str, Source]:
        """The modules here that this plug-in, or any, may import at its top or later."""
        files = [file] if file else self.plugins
        return self.shipped or reachable_sources(files, self.paths, _is_installed)

    def __deepcopy__(self, memo: object) -> Home:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return Home, (self.paths, self.sources())

    def _move_in(self) -> None:
        if _Finder not in sys.meta_path:
            sys.meta_path.insert(0, _Finder)
        self._outer_path = sys.path[:]
        sys.path += self.paths
        if len(sys.modules) != self._count_outside:
            self._claim_what_others_shadow()
        is_shadowed = not sys.modules.keys().isdisjoint(self._packages)
        self._hidden = _take(self._packages) if is_shadowed else {}
        sys.modules.update(self.modules)
        self._count_inside, self._thread = len(sys.modules), get_ident()

    def _move_out(self) -> None:
        self._thread = None
        if len(sys.path) != len(self._outer_path) + len(self.paths):
            added = (path for path in sys.path if path not in self._outer_path)
            for_libraries = [path for path in added if str(path).startswith(LIBRARIES)]
            self._outer_path += for_libraries
            self.paths = self._own_paths()
        sys.path[:] = self._outer_path
        if len(sys.modules) == self._count_inside:
            for name in self.modules:
                sys.modules.pop(name, None)
        else:
            self.modules = _take(self._packages)
            for module in self.modules.values():
                if file := getattr(module, "__file__", None):
                    self._stamps.setdefault(file, _stamp(file))
        sys.modules.update(self._hidden)
        self._count_outside = len(sys.modules)

    def _own_paths(self) -> list[str]:
        own = (path for path in sys.path if path in self.paths or path not in self._outer_path)
        return list(dict.fromkeys(own))

    def _claim_what_others_shadow(self) -> None:
        names: set[str] = set()
        for path in self.paths:
            with suppress(OSError):
                names.update(entry.partition(".")[0] for entry in os.listdir(path))
        for name in names & sys.modules.keys():
            theirs = getattr(sys.modules[name], "__spec__", None)
            if theirs and _comes_before(self._spec_here(name), theirs):
                self._packages.add(name)

    def _spec_here(self, name: str) -> ModuleSpec | None:
        spec = _spec_in(name, self._own_paths())
        return None if spec is None or _is_installed(name) else spec

    def _find(self, name: str, package_path: Any) -> ModuleSpec | None:
        if name in self.shipped:
            return self.shipped[name].spec(name)
        if "." in name:
            is_own = name.partition(".")[0] in self._packages
            return _spec_in(name, package_path) if is_own else None
        spec = self._spec_here(name)
        # What the user's program can import too stays shared with it.
        if name in self._packages or _comes_before(spec, _spec_in(name, self._outer_path)):
            self._packages.add(name)
            return spec
        return None


class _Finder:
    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return next((home._find(name, path) for home in _entered[-1:]), None)


def _spec_in(name: str, folders: Sequence[str]) -> ModuleSpec | None:
    spec = PathFinder.find_spec(name, folders)
    if spec and spec.submodule_search_locations:  # else a bare folder's would follow sys.path
        spec.submodule_search_locations = list(spec.submodule_search_locations)
    return spec


def _is_installed(name: str) -> bool:
    libraries = [path for path in sys.path if str(path).startswith(LIBRARIES)]
    spec = PathFinder.find_spec(name, libraries)
    return name in _NEVER_OWN or bool(spec and spec.origin)


def _comes_before(ours: ModuleSpec | None, theirs: ModuleSpec | None) -> bool:
    """Is ours another module than theirs? A bare folder yields to a file, as always in Python."""
    if ours is None or theirs is None:
        return ours is not None
    if ours.origin is None and theirs.origin:
        return False
    our_place, their_place = (
        os.path.realpath(spec.origin or next(iter(spec.submodule_search_locations or ()), ""))
        for spec in (ours, theirs)
    )
    return our_place != their_place and not their_place.startswith(LIBRARIES)


def _take(packages: Collection[str]) -> dict[str, ModuleType]:
    names = [name for name in list(sys.modules) if name.partition(".")[0] in packages]
    return {name: sys.modules.pop(name) for name in names}


def _stamp(file: str) -> object:
    with suppress(OSError):
        status = os.stat(file)
        return status.st_mtime_ns, status.st_size
    return None
