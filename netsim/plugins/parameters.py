"""Gives a plug-in its parameters, and says clearly when it does not take them."""

import inspect
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

from netsim.errors import InputError, NetsimError, PluginError, brief, suggest
from netsim.plugins.spec import label_in
from netsim.units import distinct_names, without_folders


def name_of(scheduler: object) -> str:
    """What tables call it: its label, or else its SPEC or its name in Python."""
    if isinstance(scheduler, str):
        return label_in(scheduler) or without_folders(scheduler)
    if isinstance(scheduler, partial):
        settings = "".join(f",{key}={value}" for key, value in scheduler.keywords.items())
        return name_of(scheduler.func) + without_folders(settings)
    name = getattr(scheduler, "name", None) or getattr(scheduler, "__name__", None)
    return name if isinstance(name, str) else type(scheduler).__name__


def by_name(schedulers: Iterable[Any], more: Iterable[Any] = ()) -> dict[str, Any]:
    """Schedulers under distinct names. Each argument is a SPEC, a list, or a dict by label."""
    named: list[tuple[str, Any]] = []
    for given in (schedulers, more):
        if isinstance(given, Mapping):
            named += given.items()
        else:
            named += [(name_of(x), x) for x in ([given] if isinstance(given, str) else given)]
    for name, _ in named:
        if not isinstance(name, str) or not name.strip():
            raise InputError(f"{brief(name)} cannot name a scheduler. Give some text.")
    names = distinct_names(name for name, _ in named)
    return {name: scheduler for name, (_, scheduler) in zip(names, named, strict=True)}


def configured(plugin: Any, parameters: dict[str, Any], arguments: tuple[str, ...]) -> Any:
    """An instance of a class, or a function with its parameters bound."""
    is_class = isinstance(plugin, type)
    signature = _signature(plugin)
    try:
        signature.bind(*(() if is_class else arguments), **parameters)
    except TypeError as error:
        if not takes_any_keyword(plugin):
            check_known(parameters, parameter_names(plugin, len(arguments)))
        call = "" if is_class else ", ".join(arguments)
        raise InputError(
            f"it cannot be called as {name_of(plugin)}({call}): {error}. "
            "Parameters follow the name, as in NAME,key=value."
        ) from None
    if not is_class:
        return partial(plugin, **parameters) if parameters else plugin
    try:
        return plugin(**parameters)
    except NetsimError:
        raise
    except (Exception, SystemExit) as error:
        raise PluginError(f"building {name_of(plugin)} raised {error!r}") from error


def _signature(plugin: Any) -> inspect.Signature:
    try:
        return inspect.signature(plugin)
    except ValueError:  # compiled code may have none
        return inspect.signature(lambda *arguments, **parameters: None)


def takes_any_keyword(plugin: Any) -> bool:
    return any(each.kind is each.VAR_KEYWORD for each in _signature(plugin).parameters.values())


def parameter_names(plugin: Any, arguments: int) -> list[str]:
    names = list(_signature(plugin).parameters)
    return names if isinstance(plugin, type) else names[arguments:]


def check_known(parameters: Mapping[str, Any], known: list[str]) -> None:
    for key in parameters:
        if key not in known:
            remedy = suggest(key, known) if known else "It takes none."
            if key == "delta_s":
                remedy = "That belongs to the duration rule: use --duration td,delta_s=…"
            raise InputError(f"it has no parameter {key!r}. {remedy}")


def spec_of(scheduler: Any) -> str:
    """A SPEC for a command that repeats a run, as far as the object tells one."""
    if isinstance(scheduler, str):
        return scheduler
    with suppress(TypeError, AttributeError, OSError):
        if "<" not in scheduler.__qualname__:
            return f"{inspect.getfile(scheduler)}:{scheduler.__qualname__}"
    return f"YOUR_FILE.py:{name_of(scheduler)}"
