"""Gives each plug-in the modules beside its own file, even if another has some of the same name.

Python has one table of modules. A plug-in's siblings are in it only while that plug-in is called,
under their real names, so that every way of importing works.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Collection
from contextlib import suppress
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from threading import RLock, get_ident
from types import CodeType, ModuleType
from typing import Any
from weakref import WeakSet

from netsim.plugins.libraries import is_installed_name, is_library_file

BY_FOLDER: dict[Path, Siblings] = {}
IN_USE: WeakSet[Siblings] = WeakSet()  # also those that an edit has put out of date
_entered: list[Siblings] = []
_turn = RLock()


class Siblings:
    """The modules of one folder. They come before the user's others, but after installed ones."""

    def __init__(self, folder: Path) -> None:
        self.modules: dict[str, ModuleType] = {}
        self.sources: dict[Path, bytes] = {}
        self._paths = [str(folder)]  # and what the plug-in adds to `sys.path`
        self._programs = dict(sys.modules)
        self._names = self._own_names()
        self._thread: int | None = None
        IN_USE.add(self)

    @classmethod
    def of(cls, folder: Path) -> Siblings:
        """The same ones each time, until one is edited, or the program imports one itself."""
        with suppress(KeyError, OSError):
            known = BY_FOLDER[folder]
            if all(file.read_bytes() == text for file, text in known.sources.items()) and not any(
                sys.modules.get(name) is not own and _is_same(own.__spec__, sys.modules.get(name))
                for name, own in known.modules.items()
            ):
                return known
        BY_FOLDER[folder] = cls(folder)
        return BY_FOLDER[folder]

    def load(self, file: Path) -> ModuleType:
        """Under its own name where that is free, so that its child processes can import it."""
        name = file.stem if file.stem in self._names else f"netsim_plugin_{file.stem}"
        name = name.replace(".", "_")
        self._names.add(name)
        if name not in self.modules:
            loader = _Loader(name, str(file))
            spec: Any = spec_from_file_location(name, file, loader=loader)
            self.modules[name] = module_from_spec(spec)
            try:
                self.call(loader.exec_module, self.modules[name])
            except BaseException:
                del self.modules[name]
                raise
        return self.modules[name]

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        if self._thread == get_ident():
            return function(*arguments)
        with _turn:
            if _entered:
                _entered[-1]._move_out()
            _entered.append(self)
            self._move_in()
            try:
                return function(*arguments)
            finally:
                _entered.pop()._move_out()
                if _entered:
                    _entered[-1]._move_in()

    def __deepcopy__(self, memo: object) -> Siblings:
        return self

    def __getstate__(self) -> dict[str, Any]:
        """A `Scheduler` takes its siblings to a worker, but no other module of this process."""
        return vars(self) | {"_programs": {}, "_hidden": {}, "_thread": None}

    def _move_in(self) -> None:
        self._outer_path = sys.path[:]
        sys.path += self._paths
        sys.meta_path.insert(0, self)
        has_namesakes = not sys.modules.keys().isdisjoint(self._names)
        self._hidden = _take(self._names) if has_namesakes else {}
        sys.modules.update(self.modules)
        self._module_count, self._thread = len(sys.modules), get_ident()

    def _move_out(self) -> None:
        self._thread = None
        sys.meta_path.remove(self)
        if len(sys.path) != len(self._outer_path) + len(self._paths):
            added = [path for path in sys.path if path not in self._outer_path + self._paths]
            self._outer_path += filter(is_library_file, added)
            self._paths[:0] = [path for path in added if not is_library_file(path)]
            self._names |= self._own_names()
        sys.path[:] = self._outer_path
        if len(sys.modules) == self._module_count:  # a shortcut: nothing has been imported
            for name in self.modules:
                sys.modules.pop(name, None)
        else:
            self.modules = _take(self._names)
        sys.modules.update(self._hidden)

    def _own_names(self) -> set[str]:
        """What the user's program has imported from here stays shared with it."""
        names = set()
        for path in filter(os.path.isdir, self._paths):
            for name in {entry.partition(".")[0] for entry in os.listdir(path)}:
                spec = name.isidentifier() and PathFinder.find_spec(name, self._paths)
                if spec and not (
                    is_installed_name(name) or _yields(spec, self._programs.get(name))
                ):
                    names.add(name)
        return names

    def find_spec(self, name: str, path: Any = None, target: object = None) -> ModuleSpec | None:
        if name.partition(".")[0] not in self._names:
            return None
        spec = PathFinder.find_spec(name, path or self._paths)
        if spec and spec.origin and spec.origin.endswith(".py"):
            spec.loader = _Loader(name, spec.origin)
            return spec
        return None


class _Loader(SourceFileLoader):
    """It keeps no bytecode, which would miss an edit within the same second."""

    def get_code(self, fullname: str) -> CodeType:
        text = Path(self.path).read_bytes()
        if _entered:
            _entered[-1].sources[Path(self.path)] = text
        return compile(text, self.path, "exec", dont_inherit=True)


def _is_same(ours: ModuleSpec | None, theirs: ModuleType | None) -> bool:
    file = getattr(theirs, "__file__", None)
    return bool(
        ours and ours.origin and file and Path(file).resolve() == Path(ours.origin).resolve()
    )


def _yields(ours: ModuleSpec, theirs: ModuleType | None) -> bool:
    """A bare folder yields to any module, as always in Python."""
    return _is_same(ours, theirs) or (theirs is not None and ours.origin is None)


def _take(packages: Collection[str]) -> dict[str, ModuleType]:
    names = [name for name in list(sys.modules) if name.partition(".")[0] in packages]
    return {name: sys.modules.pop(name) for name in names}
