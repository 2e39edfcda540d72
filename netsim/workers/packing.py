"""Pickles Python objects for a worker, with the user's own modules as they are at this moment."""

import io
import pickle
import sys
from contextlib import suppress
from multiprocessing.reduction import ForkingPickler
from operator import attrgetter
from types import FunctionType, ModuleType
from typing import Any

import cloudpickle

from netsim.errors import InputError
from netsim.plugins.libraries import is_users_own
from netsim.plugins.siblings import IN_USE

_OF_THIS_PROCESS = ("__builtins__", "__loader__", "__spec__")


def pack(value: Any) -> bytes:
    """An import in the worker would lose what the program has set, as with `config.THETA = 3`."""
    by_value = cloudpickle.list_registry_pickle_by_value()
    own = [
        module
        for name, module in list(sys.modules.items())
        if is_users_own(module) and module.__name__ == name and name not in by_value
    ]
    for module in own:
        cloudpickle.register_pickle_by_value(module)
    beside_plugins = [module for each in IN_USE for module in each.modules.values()]
    file = io.BytesIO()
    try:
        _Packer(file, own + beside_plugins).dump(value)
        return file.getvalue()
    except Exception as error:
        raise InputError(
            f"the plug-in cannot be sent to another process ({error}). Open files, locks and "
            "connections inside its __init__ and pass its class, or name it as FILE.py:NAME."
        ) from None
    finally:
        for module in own:
            cloudpickle.unregister_pickle_by_value(module)


class _Call(dict[str, Any]):
    """It is unpickled as `function(*arguments)`. cloudpickle takes it for a function's globals."""

    def __init__(self, function: Any, *arguments: Any) -> None:
        self._call = function, arguments

    def __reduce__(self) -> tuple[Any, ...]:
        return self._call


class _Packer(cloudpickle.Pickler):
    """Beyond cloudpickle, modules may refer to one another, and stay their functions' globals."""

    def __init__(self, file: io.BytesIO, own: list[ModuleType]) -> None:
        super().__init__(file)
        self._copies = {id(x): _Call(_empty_module, x.__name__, x.__package__) for x in own}
        self.globals_ref |= {id(vars(x)): _Call(vars, self._copies[id(x)]) for x in own}

    def reducer_override(self, value: Any) -> Any:
        if id(value) not in self._copies:
            return super().reducer_override(value)
        names = {key: x for key, x in vars(value).items() if key not in _OF_THIS_PROCESS}
        return _itself, (self._copies[id(value)],), names


def _empty_module(name: str, package: str | None) -> ModuleType:
    # multiprocessing finds a function by its module's name, under which this copy is not known.
    ForkingPickler.reducer_override = _by_code  # type: ignore[method-assign,assignment]
    module = ModuleType(name)
    module.__package__ = package
    return module


def _itself(module: ModuleType) -> ModuleType:
    return module


def _by_code(pickler: object, value: Any) -> Any:
    if not isinstance(value, FunctionType | type):
        return NotImplemented
    with suppress(AttributeError):
        if attrgetter(value.__qualname__)(sys.modules.get(value.__module__)) is value:
            return NotImplemented
    return pickle.loads, (cloudpickle.dumps(value),)
