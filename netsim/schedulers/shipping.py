"""Sends a plug-in to another process, which may not be able to see its file."""

import importlib
import io
import pickle
import sys
from contextlib import suppress
from dataclasses import replace
from multiprocessing.reduction import ForkingPickler
from operator import attrgetter
from types import FunctionType, ModuleType
from typing import Any

import cloudpickle

from netsim.errors import InputError
from netsim.schedulers.finding import PLUGIN_PREFIX
from netsim.schedulers.home import HOMES, LIBRARIES, Home

_IDENTITY = ("__name__", "__package__", "__file__")
_OF_THIS_PROCESS = ("__builtins__", "__loader__", "__spec__")
_copies_have_names = False


def is_users_own(module: object) -> bool:
    """Is it a Python file that is neither installed nor part of netsim?"""
    names = getattr(module, "__dict__", {})
    file, package = names.get("__file__"), str(names.get("__name__")).partition(".")[0]
    is_source = isinstance(file, str) and file.endswith(".py")
    return is_source and not str(file).startswith(LIBRARIES) and package != "netsim"


def pack(value: Any) -> bytes:
    """Pickle it, with the code of every module of the user's own that it refers to."""
    own = [
        module
        for name, module in list(sys.modules.items())
        if is_users_own(module)
        and module.__name__ == name
        and name not in cloudpickle.list_registry_pickle_by_value()
    ]
    for module in own:
        cloudpickle.register_pickle_by_value(module)
    try:
        return _Packer(own).pack(value)
    except Exception as error:
        raise InputError(
            f"the plug-in cannot be sent to another process ({error}). Open files, locks and "
            "connections inside its __init__, and pass its class."
        ) from None
    finally:
        for module in own:
            cloudpickle.unregister_pickle_by_value(module)


def let_plugins_use_multiprocessing() -> None:
    """For a process of its own, since multiprocessing looks a function up by its module's name.

    A plug-in's file, or the user's script, gets its name back. Other functions go as their code.
    """
    global _copies_have_names
    _copies_have_names = True

    def by_code(pickler: object, value: Any) -> Any:
        if isinstance(value, FunctionType | type):
            module = sys.modules.get(value.__module__)
            with suppress(AttributeError):
                if attrgetter(value.__qualname__)(module) is value:
                    return NotImplemented
            return pickle.loads, (cloudpickle.dumps(value),)
        return NotImplemented

    ForkingPickler.reducer_override = by_code  # type: ignore[method-assign,assignment]


class _Call(dict[str, Any]):
    """It is unpickled as `function(*arguments)`. cloudpickle takes it for a function's globals."""

    def __init__(self, function: Any, *arguments: Any) -> None:
        self._call = function, arguments

    def __reduce__(self) -> tuple[Any, ...]:
        return self._call


class _Packer(cloudpickle.Pickler):
    """Beyond cloudpickle, modules may refer to one another, and stay their functions' globals."""

    _sends_modules = True

    def __init__(self, own: list[ModuleType]) -> None:
        self._file, self._own = io.BytesIO(), own
        super().__init__(self._file)
        self._empty_copies: dict[int, _Call] = {}
        self._found_by_name: dict[int, tuple[Home, str, str]] = {}
        for module in own:
            self._copy(module)
        for home in HOMES.values():
            for name, module in home.modules.items():
                self._copy(module)
                for key, value in vars(module).items():
                    if _is_pickled_by_name(value, name):
                        self._found_by_name[id(value)] = home, name, key

    def _copy(self, module: ModuleType) -> None:
        empty = self._empty_copies[id(module)] = _Call(
            _empty_module, *map(vars(module).get, _IDENTITY)
        )
        self.globals_ref[id(vars(module))] = _Call(vars, empty)

    def pack(self, value: Any) -> bytes:
        self.dump(value)
        return self._file.getvalue()

    def reducer_override(self, value: Any) -> Any:
        if id(value) in self._empty_copies:
            names = {k: v for k, v in vars(value).items() if k not in _OF_THIS_PROCESS}
            if "__path__" in names:
                names["__path__"] = list(names["__path__"])
            return _itself, (self._empty_copies[id(value)],), names, None, None, _fill
        if id(value) in self._found_by_name:
            return _imported, self._found_by_name[id(value)]
        if isinstance(value, Home) and self._sends_modules:
            return self._with_modules(value)
        return super().reducer_override(value)

    def _with_modules(self, home: Home) -> tuple[Any, ...]:
        """An import inside a function must find a module as the plug-in's top lines left it."""
        sources, modules = home.sources().copy(), {}
        for name, module in (sys.modules | home.modules).items():
            if name not in sources or id(module) not in self._empty_copies:
                continue
            if self._can_pack(module):
                modules[name] = module
            else:  # it holds a lock, say. It runs afresh, and is then given what can be sent.
                data = {k: v for k, v in vars(module).items() if _is_data(k, v)}
                values = {k: v for k, v in data.items() if self._can_pack(v)}
                sources[name] = replace(sources[name], values=values)
        return Home, (home.paths, sources), {"modules": modules}

    def _can_pack(self, value: Any) -> bool:
        trial = _Packer(self._own)
        trial._sends_modules = False
        with suppress(Exception):
            return bool(trial.pack(value))
        return False


def _is_data(name: str, value: Any) -> bool:
    return not (name.startswith("__") or callable(value) or isinstance(value, ModuleType))


def _is_pickled_by_name(value: Any, module: str) -> bool:
    """As a function under `functools.cache` is."""
    with suppress(Exception):
        if value.__module__ == module and not isinstance(value, FunctionType | type):
            return isinstance(value.__reduce_ex__(4), str)
    return False


def _empty_module(*identity: Any) -> ModuleType:
    module = ModuleType(identity[0])
    _fill(module, dict(zip(_IDENTITY, identity, strict=True)))
    if _copies_have_names and module.__name__.startswith((PLUGIN_PREFIX, "__main__")):
        sys.modules[module.__name__] = module
    return module


def _itself(module: ModuleType) -> ModuleType:
    return module


def _fill(module: ModuleType, names: dict[str, Any]) -> None:
    vars(module).update(names)


def _imported(home: Home, module: str, name: str) -> Any:
    return getattr(home.call(importlib.import_module, module), name)
