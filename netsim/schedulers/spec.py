"""SPECs: `name`, `file.py:object` or `package.module:object`, then `,key=value` parameters."""

from __future__ import annotations

import hashlib
import importlib
import importlib.util
import re
import sys
import tomllib
from contextvars import ContextVar
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from netsim.errors import InputError, PluginError, suggest
from netsim.schedulers.home import Home

ENTRY_POINT_GROUP = "netsim.schedulers"


class Loaded(NamedTuple):
    """A plug-in. One from a file must be built and called through its `home`."""

    plugin: Any
    home: Home | None = None


# On a study's worker: the objects that SPECs name, since their files may be out of its sight.
SHIPPED: ContextVar[dict[str, Loaded] | None] = ContextVar("shipped plug-ins", default=None)

_PYTHON_CONSTANTS = {"True": True, "False": False, "None": None}


class Spec(NamedTuple):
    target: str
    parameters: dict[str, Any]

    @property
    def names_code(self) -> bool:
        return ":" in self.target or self.target.endswith(".py")


def parse_spec(text: str) -> Spec:
    # Only a comma before `key=` starts a parameter, so that values and paths may hold commas.
    target, *assignments = re.split(r",\s*(?=[^\W\d]\w*\s*=)", text.strip())
    stray = target.rpartition(":")[2].partition(",")
    if stray[1]:
        raise InputError(f"in {text!r}, write the parameter {stray[2]!r} as key=value.")
    parameters: dict[str, Any] = {}
    for assignment in assignments:
        key, _, value = (part.strip() for part in assignment.partition("="))
        if key in parameters:
            raise InputError(f"in {text!r}, {key} is given twice. Give it once.")
        parameters[key] = _PYTHON_CONSTANTS.get(value, parse_value(value))
    return Spec(target.strip(), parameters)


def parse_value(text: str) -> Any:
    """A value typed on the command line: TOML, a number, or else the text itself."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        try:
            return float(text)
        except ValueError:
            return text


def installed() -> dict[str, EntryPoint]:
    return {point.name: point for point in entry_points(group=ENTRY_POINT_GROUP)}


def load_installed(point: EntryPoint) -> Any:
    try:
        return point.load()
    except Exception as error:
        raise PluginError(f"the installed plug-in {point.name} failed to load") from error


def load_object(target: str) -> Loaded:
    """Import `file.py:object` or `package.module:object`. This runs the user's code."""
    if target in (shipped := SHIPPED.get() or {}):
        return shipped[target]
    place, _, name = target.rpartition(":")
    if not place or name.endswith(".py"):
        raise InputError(f"{target!r} names no object. Write FILE.py:NAME or package.module:NAME.")
    try:
        found, home = (
            _import_file(Path(place)) if place.endswith(".py") else Loaded(_import_module(place))
        )
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        raise PluginError(f"importing {place} raised {type(error).__name__}: {error}") from error
    for part in name.split("."):
        if not hasattr(found, part):
            public = [known for known in dir(found) if not known.startswith("_")]
            raise InputError(f"{place} has no {name!r}. {suggest(part, public)}")
        found = getattr(found, part)
    return Loaded(found, home)


def _import_module(name: str) -> ModuleType:
    try:
        if all(part.isidentifier() for part in name.split(".")):
            return importlib.import_module(name)
    except ModuleNotFoundError as error:
        if not f"{name}.".startswith(f"{error.name}."):
            raise
    raise InputError(f"there is no module {name!r}. Install it, or name a file: {name}.py:NAME.")


def _import_file(path: Path) -> Loaded:
    path = path.expanduser()
    if not path.is_file():
        raise InputError(f"there is no plug-in file {path}. Check the path.")
    path, source = path.resolve(), path.read_bytes()
    # Named after its path and text: it shadows no real module, and an edit is always noticed.
    name = f"netsim_plugin_{hashlib.sha256(bytes(path) + source).hexdigest()[:16]}"
    home = Home.of(path.parent)
    if name not in sys.modules or home.plugins.get(path) is not sys.modules[name]:
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = str(path)
        try:
            home.call(exec, compile(source, path, "exec", dont_inherit=True), module.__dict__)
        except BaseException:
            del sys.modules[name]
            raise
        home.plugins[path] = module
    return Loaded(sys.modules[name], home)
