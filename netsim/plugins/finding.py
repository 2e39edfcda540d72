"""Finds what a SPEC names: a built-in, an installed plug-in, or an object in a file or module."""

import importlib
from collections.abc import Callable, Mapping
from functools import partial
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from netsim.errors import InputError, PluginError, suggest
from netsim.plugins.siblings import Siblings
from netsim.plugins.spec import Spec

ENTRY_POINT_GROUP = "netsim.schedulers"


class Loaded(NamedTuple):
    """A plug-in. One from a file must be built and called through its `siblings`."""

    plugin: Any
    siblings: Siblings | None = None

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        return self.siblings.call(function, *arguments) if self.siblings else function(*arguments)

    def as_function(self) -> Callable[..., Any]:
        return partial(self.siblings.call, self.plugin) if self.siblings else self.plugin

    def decide(self, state: Any) -> Any:
        return self.call(self.plugin.decide, state)


# On a study's worker: the objects that SPECs name, since their files may be out of its sight.
SHIPPED: dict[str, Loaded] = {}


def find(spec: Spec, built_in: Mapping[str, Any], role: str) -> Loaded:
    if spec.target in built_in:
        return Loaded(built_in[spec.target])
    if spec.target in SHIPPED:
        return SHIPPED[spec.target]
    if spec.names_code:
        return load_object(spec.target)
    points = installed()
    if spec.target not in points:
        raise InputError(
            f"there is no {role} {spec.target!r}. {suggest(spec.target, [*built_in, *points])} "
            "Your own is named as FILE.py:NAME."
        )
    try:
        return Loaded(points[spec.target].load())
    except Exception as error:
        raise PluginError(f"the installed plug-in {spec.target} failed to load") from error


def installed() -> dict[str, EntryPoint]:
    return {point.name: point for point in entry_points(group=ENTRY_POINT_GROUP)}


def load_object(target: str) -> Loaded:
    """Import `file.py:object` or `package.module:object`. This runs the user's code."""
    place, _, name = target.rpartition(":")
    if not place or name.endswith(".py"):
        raise InputError(f"{target!r} names no object. Write FILE.py:NAME or package.module:NAME.")
    try:
        is_file = place.endswith(".py")
        found, siblings = _import_file(target) if is_file else Loaded(_import_module(place))
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        raise PluginError(f"importing {place} raised {type(error).__name__}: {error}") from error
    for part in name.split("."):
        if not hasattr(found, part):
            public = [known for known in dir(found) if not known.startswith("_")]
            raise InputError(f"{place} has no {name!r}. {suggest(part, public)}")
        found = getattr(found, part)
    return Loaded(found, siblings)


def _import_module(name: str) -> ModuleType:
    try:
        if all(part.isidentifier() for part in name.split(".")):
            return importlib.import_module(name)
    except ModuleNotFoundError as error:
        if not f"{name}.".startswith(f"{error.name}."):
            raise
    raise InputError(f"there is no module {name!r}. Install it, or name a file: {name}.py:NAME.")


def file_of(target: str) -> Path:
    return Path(target.rpartition(":")[0]).expanduser().resolve()


def _import_file(target: str) -> Loaded:
    if not (path := file_of(target)).is_file():
        raise InputError(f"there is no plug-in file {target.rpartition(':')[0]}. Check the path.")
    siblings = Siblings.of(path.parent)
    return Loaded(siblings.load(path), siblings)
