"""Finds what a SPEC names: a built-in, an installed plug-in, or an object in a file or module."""

import hashlib
import importlib
import importlib.util
import sys
from collections.abc import Mapping
from contextvars import ContextVar
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from netsim.errors import InputError, PluginError, suggest
from netsim.schedulers.home import Home
from netsim.schedulers.spec import Spec

ENTRY_POINT_GROUP = "netsim.schedulers"
PLUGIN_PREFIX = "netsim_plugin_"  # of the module that a plug-in's file becomes


class Loaded(NamedTuple):
    """A plug-in. One from a file must be built and called through its `home`."""

    plugin: Any
    home: Home | None = None

    def decide(self, state: Any) -> Any:
        return self.home.call(self.plugin.decide, state) if self.home else self.plugin.decide(state)


# On a study's worker: the objects that SPECs name, since their files may be out of its sight.
SHIPPED: ContextVar[dict[str, Loaded] | None] = ContextVar("shipped plug-ins", default=None)


def find(spec: Spec, built_in: Mapping[str, Any], role: str) -> Loaded:
    if spec.target in built_in:
        return Loaded(built_in[spec.target])
    if spec.names_code:
        return load_object(spec.target)
    points = installed()
    if spec.target not in points:
        raise InputError(
            f"there is no {role} {spec.target!r}. {suggest(spec.target, [*built_in, *points])} "
            "Your own is named as FILE.py:NAME."
        )
    return Loaded(load_installed(points[spec.target]))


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
    name = f"{PLUGIN_PREFIX}{hashlib.sha256(bytes(path) + source).hexdigest()[:16]}"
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
